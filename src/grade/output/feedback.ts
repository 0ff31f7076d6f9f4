import { closeUps } from "../../report/diagram/close-up.js";
import type { Overlay } from "../../report/diagram/overlay.js";
import { staticPage, wordsCell } from "../../report/html/static-page.js";
import { escaped } from "../../report/markup.js";
import type { Trace } from "../../trace/model.js";
import type { Mistake, Status } from "../marking.js";
import type { AsRead, Graded } from "../result.js";
import type { Item } from "../score.js";

const [MOST_LISTED, PICTURES_PER_ITEM, MOST_NOTES] = [40, 3, 20];

export const STATUS_WORDS: Record<Status, string> = {
  graded: "Graded.",
  review: "Your teacher will look at this submission, and may change the score.",
  reviewed: "Your teacher has looked at this submission and set the score. The points below are the rubric's.",
  missing: "Not graded: nothing was handed in.",
  empty: "Not graded: the submission is empty.",
  unreadable: "Not graded: the submission could not be read. This says nothing of whether it is right.",
  oversized: "Not graded: the submission is too large. This says nothing of whether it is right.",
  timeout: "Not graded: the submission took too long to check. This says nothing of whether it is right.",
  failed:
    "Not graded: the program could not be built, or did not keep to the line protocol. This says nothing of whether its algorithm is right.",
};

/** The idea behind a kind of mistake, told once per page. */
const LESSONS: readonly (readonly [RegExp, string])[] = [
  [
    /orphan|pairs|lines/,
    "A snapshot is consistent if every message that it records as received is also recorded as sent. A message that breaks this is an orphan: on the diagram it starts to the right of the snapshot and ends to the left.",
  ],
  [
    /channel state/,
    "A message is in transit if its send is before the sender's checkpoint and its receive is not before the receiver's. The channel state must contain exactly these, or a restart would lose a message or deliver one twice.",
  ],
  [
    /useless/,
    "A checkpoint is useless if it lies on a Z-cycle: a chain of messages that starts after it and ends before it, where each is sent in the checkpoint interval in which the one before is received, or later. No consistent global checkpoint can contain it.",
  ],
];

const verbatim = (text: string): string => `<pre class="words">${text.split("\n").map(escaped).join("\n")}</pre>`;

/** Each rule's points, and what cost them. */
export function feedbackDetails(items: readonly Item[], read: AsRead): string {
  const drawers = new Map<Trace, (overlay: Overlay) => string>();
  const told = new Set<Mistake | string>();
  const section = ({ title, score: earned, maxScore: most, facts, mistakes }: Item): string => {
    const fresh = mistakes.filter((mistake) => !told.has(mistake));
    const lessons = LESSONS.filter(
      ([about, text]) => !told.has(text) && fresh.some(({ kind }) => about.test(kind)),
    ).map(([, text]) => text);
    for (const each of [...fresh, ...lessons]) told.add(each);
    const drawn = fresh.filter(({ picture }) => picture).slice(0, PICTURES_PER_ITEM);
    const entries = fresh.slice(0, MOST_LISTED).map((mistake) => {
      const { trace, overlay } = (drawn.includes(mistake) && mistake.picture) || {};
      if (trace && !drawers.has(trace)) drawers.set(trace, closeUps(trace));
      const diagram = trace && overlay ? drawers.get(trace)?.(overlay) : mistake.diagram;
      const listings = (mistake.listings ?? []).map(({ title, text }) => `<h3>${escaped(title)}</h3>${verbatim(text)}`);
      return `<li>${escaped(mistake.text)}${diagram ? `<figure>${diagram}</figure>` : ""}${listings.join("")}</li>`;
    });
    if (fresh.length > MOST_LISTED) entries.push(`<li>And ${fresh.length - MOST_LISTED} more.</li>`);
    const body =
      entries.length > 0
        ? `<ul>${entries.join("\n")}</ul>`
        : `<p>${mistakes.length > 0 ? "For the reasons above." : `This was not met: ${escaped(facts)}.`}</p>`;
    return `<h2>${escaped(title)}: ${Number((most - earned).toFixed(2))} lost</h2>${lessons.map((text) => `<p><small>${text}</small></p>`).join("")}${body}`;
  };
  const rows = items.map(
    (item) =>
      `<tr><th>${escaped(item.title)}</th><td>${item.score}${item.maxScore > 0 ? ` of ${item.maxScore}` : ""}</td>${wordsCell(item.facts)}</tr>`,
  );
  const reading = asReadMarkup(read);
  return [
    rows.length > 0 && `<table>${rows.join("\n")}</table>`,
    ...items
      .filter((item) => item.score < item.maxScore || (item.maxScore === 0 && item.mistakes.length > 0))
      .map(section),
    reading && `<h2>How it was read</h2>${reading}`,
  ]
    .filter(Boolean)
    .join("\n");
}

export const listMarkup = (lines: readonly string[]): string =>
  lines.length === 0 ? "" : `<ul>${lines.map((line) => `<li>${escaped(line)}</li>`).join("")}</ul>`;

export function asReadMarkup({ readings = [], notes = [] }: AsRead): string {
  const rows = readings.map(
    ({ title, written, read }) => `<tr><th>${escaped(title)}</th>${wordsCell(written)}${wordsCell(read)}</tr>`,
  );
  const head = '<thead><tr><th></th><th class="words">written</th><th class="words">read as</th></tr></thead>';
  const more = notes.length > MOST_NOTES ? [`And ${notes.length - MOST_NOTES} more.`] : [];
  const table = rows.length > 0 ? `<table class="readings">${head}${rows.join("\n")}</table>` : "";
  return table + listMarkup([...notes.slice(0, MOST_NOTES), ...more]);
}

export function feedbackPage({ grade, details = "" }: Graded): string {
  const { submission, score, maxScore, status, reason } = grade;
  return staticPage(
    `Feedback for ${submission}`,
    `<p id="score"><b>${score} of ${maxScore}</b>${score === maxScore ? ": full marks." : ""}</p>
${status === "graded" ? "" : `<p>${STATUS_WORDS[status]}</p>${status === "failed" ? verbatim(reason) : listMarkup(reason.split("\n").filter(Boolean))}`}
${details}`,
    "#score { font-size: 20px; margin-bottom: 12px }",
  );
}
