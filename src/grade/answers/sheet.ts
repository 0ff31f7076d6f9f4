import { stemOf, trim } from "../../formats/fields.js";
import { decodeText } from "../../formats/files/decode.js";
import type { Question } from "../../rules/rubric.js";
import { closestTo, InputError, Problems } from "../../trace/problems.js";
import { Ungradable } from "../marking.js";
import type { SubmittedFile } from "../submission.js";
import type { Mention, Spellings } from "./spelling.js";

export const TITLES: Record<Question, string> = {
  points: "vector points",
  consistentPairs: "consistent pairs",
  transitlessPairs: "transitless pairs",
  strongPairs: "strong pairs",
  consistentLines: "consistent lines",
  transitlessLines: "transitless lines",
  strongLines: "strong lines",
  recoveryLine: "recovery line",
  useless: "useless checkpoints",
};

/** The lines under each heading. */
export type Sheet = ReadonlyMap<Question, readonly string[]>;

const HANDED_OUT = /\.(trace|svg|html?)$/i;
const NUMBERING = /^(?:[-*•>]\s+|(?:q(?:uestion)?\s*)?\(?(?:\d{1,3}|[a-z])[.)]\s+)/i;

const KEYWORDS = ["useless", "recovery", "strong", "transitless", "vector"];
/** Where a reason starts. The checkpoints that it mentions are not part of the answer. */
const REASON =
  /\b(because|since|due to|reason|note)\b.*|\s(--|—|\/\/|#)\s.*|\([^()]*\b[a-z]{2,}\s+[a-z]{2,}\b[^()]*\)/gi;

/** The question that a heading, a sentence or a file's name is about. */
export function questionNamed(heading: string): Question | undefined {
  const written = heading
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[^a-z]+/);
  const words = written.map((word) => (word.length > 5 && closestTo(word, KEYWORDS)) || word).join(" ");
  const criterion = /strong/.test(words) ? "strong" : /transit ?less/.test(words) ? "transitless" : "consistent";
  if (/\buseless\b|\bz ?cycles?\b/.test(words)) return "useless";
  if (/\brecovery\b/.test(words)) return "recoveryLine";
  if (/\bpairs?\b/.test(words)) return `${criterion}Pairs`;
  if (/\b(lines?|cuts?|global(ly)?)\b/.test(words)) return `${criterion}Lines`;
  return /\b(points?|vectors?|clocks?)\b/.test(words) ? "points" : undefined;
}

function textsOf(files: readonly SubmittedFile[], skipped: string[]): { name: string; lines: string[] }[] {
  return files.flatMap(({ name, content }) => {
    try {
      // NFKC turns subscript digits into plain ones. In JSON, each key is a heading.
      const text = HANDED_OUT.test(name) ? "" : decodeText(content, new Problems(name)).normalize("NFKC");
      const plain = /^\s*\{\s*"/.test(text)
        ? text
            .replace(/\s+/g, " ")
            .replace(/"([^"]+)"\s*:/g, "\n$1:")
            .replaceAll('"', "")
        : text;
      return { name, lines: plain.split(/\r\n?|\n/).map(trim) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      skipped.push(error.message);
      return [];
    }
  });
}

/**
 * Finds each answer: under a heading, in a sentence that names its question, in a file named after it or, if
 * there is none of those, after the question's number. `doubt` hears of text that may be an answer and is not used.
 */
export function readSheet(
  files: readonly SubmittedFile[],
  asked: readonly Question[],
  doubt: (text: string) => void,
): Sheet {
  const sheet = new Map<Question, string[]>();
  const sources = new Map<Question, string>();
  const skipped: string[] = [];
  const texts = textsOf(files, skipped);
  const headed = texts.some(({ lines }) => lines.some((line) => questionNamed(line)));
  for (const { name, lines } of texts) {
    let question = questionNamed(stemOf(name));
    for (const raw of lines.filter((line) => !line.startsWith("//"))) {
      const line = trim(
        raw
          .replace(NUMBERING, "")
          .replace(/^#+\s*(q?\d+\W*)?/i, "")
          .replace(REASON, ""),
      );
      const [, heading = "", rest = line] = /^([^\d:=]{4,}|.*\?)(?:[:=]|(?<=\?)|$)(.*)$/.exec(line) ?? [];
      const words = rest.match(/\p{L}{2,}(?![\d\p{L}])/gu)?.length ?? 0;
      const numbered = headed ? undefined : asked[Number(/^q?(\d)[.):]/i.exec(raw)?.[1]) - 1];
      const named =
        numbered ?? questionNamed(heading) ?? (/\b(not|no)\b|n't/i.test(rest) ? undefined : questionNamed(rest));
      const isRemark = named === undefined && (raw.startsWith("#") || (words > 3 && !/^none\b/i.test(rest)));
      // An unknown heading ends the question before it, but a process's name does not.
      question = named ?? (/[:=?]/.test(line) && /\p{L}{2} \p{L}{2}/u.test(heading) ? undefined : question);
      const answer = trim(
        named || question === undefined ? rest || (/\b(no|none)\b/i.test(heading) ? "none" : "") : line,
      );
      if (question === undefined || isRemark) {
        if (!raw.startsWith("#") && /\b[cp]_?\d/i.test(answer))
          doubt(`${name}: "${answer.slice(0, 60)}" was not counted, as it is not clear what it answers`);
        continue;
      }
      if (!sheet.has(question)) sheet.set(question, []);
      if (answer === "") continue;
      if ((sources.get(question) ?? name) !== name)
        doubt(`both ${sources.get(question)} and ${name} answer "${TITLES[question]}", and were counted together`);
      sources.set(question, name);
      sheet.get(question)?.push(answer);
    }
  }
  for (const reason of skipped) if (sheet.size > 0) doubt(reason);
  if (sheet.size === 0) {
    throw new Ungradable(
      "unreadable",
      [...skipped, 'found no answer: write plain text, with each under a heading such as "useless checkpoints:"'].join(
        "\n",
      ),
    );
  }
  if (sources.size === 0) throw new Ungradable("empty", "it has headings, but nothing under them");
  return sheet;
}

/** Joins the lines of a group whose bracket is still open. */
function unwrapped(lines: readonly string[]): string[] {
  const joined: string[] = [];
  for (const line of lines) {
    if (/[({[][^(){}[\]]*\d[^(){}[\]]*$/.test(joined.at(-1) ?? "")) joined[joined.length - 1] += ` ${line}`;
    else joined.push(line);
  }
  return joined;
}

/** The mentions in groups of `size`. Brackets, semicolons and line ends part groups; a longer run is cut evenly if it can be. */
export function groupsIn(lines: readonly string[], size: number, spellings: Spellings): Mention[][] {
  return unwrapped(lines).flatMap((written) => {
    const line = spellings.spelledOut(written);
    const groups: Mention[][] = [];
    let end = 0;
    for (const match of line.matchAll(spellings.pattern)) {
      if (groups.length === 0 || /[(){}[\]<>;|]/.test(line.slice(end, match.index))) groups.push([]);
      groups[groups.length - 1].push(spellings.read(match));
      end = match.index + match[0].length;
    }
    return groups.flatMap((group) =>
      group.length % size === 0
        ? Array.from({ length: group.length / size }, (_, i) => group.slice(i * size, (i + 1) * size))
        : [group],
    );
  });
}
