import { printable } from "../trace/problems.js";
import type { Draft } from "./reading.js";
import { countOf, type Groups, type Guess, type Role, type Template } from "./template.js";

const ORDER: readonly Role[] = [
  "start",
  "send",
  "receive",
  "snapshot",
  "checkpoint",
  "channel",
  "crash",
  "restore",
  "control",
  "ignore",
];
const MOST_LEFT_OVER = 10;

const comment = (text: string): string => `# ${printable(text.replaceAll("\t", " "))}`;

function example(template: Template): string {
  const count = countOf(template);
  const { text } = template.rows[0];
  return comment(
    `${count} line${count === 1 ? "" : "s"} like: ${text.length > 200 ? `${text.slice(0, 200)}...` : text}`,
  );
}

function withTime({ template, role, groups }: Guess): Groups {
  const time = template.fields.findIndex(({ kind }) => kind === "time");
  return time < 0 || /^(control|ignore|snapshot)$/.test(role) ? groups : { ...groups, time };
}

/** One line for all records, so a key that is the process at one end of a message and the peer at the other is `from` or `to`. */
function keysOf(guesses: readonly Guess[]): string[] {
  const uses = guesses.flatMap((guess) =>
    Object.entries(withTime(guess)).flatMap(([field, i]) =>
      i === undefined ? [] : { role: guess.role, field, key: guess.template.keyed?.keys[i] ?? "" },
    ),
  );
  const has = (field: string, key: string): boolean => uses.some((use) => use.field === field && use.key === key);
  const keys = new Map<string, Set<string>>();
  for (const { role, field, key } of uses) {
    const isShared = has("process", key) && has("peer", key) && (field === "process" || field === "peer");
    const name = !isShared
      ? field
      : (field === "process") === (role !== "receive" && role !== "channel")
        ? "from"
        : "to";
    if (!keys.get(name)?.add(key)) keys.set(name, new Set([key]));
  }
  const fields = [...keys].map(([field, paths]) => `${field}=${[...paths].join("|")}`);
  return [
    comment("Where each field is. The patterns below are tried on the type."),
    `keys: type=${guesses[0].template.keyed?.type} ${fields.join(" ")}`,
    "",
  ];
}

/** A mapping file, with an example and a count above each pattern. */
export function mappingText(
  { guesses, settings, unsure }: Draft,
  templates: readonly Template[],
  lines: number,
): string {
  const isKeyed = guesses[0].template.keyed !== undefined;
  const patterns = new Set<string>();
  const blocks = guesses
    .toSorted((a, b) => ORDER.indexOf(a.role) - ORDER.indexOf(b.role))
    .flatMap((guess) => {
      const { template, role, note } = guess;
      const isWholeLine = template.keyed && (role === "control" || role === "ignore");
      const line = `${role}: ${isWholeLine ? template.keyed?.line : template.pattern(withTime(guess))}`;
      if (patterns.has(line)) return [];
      patterns.add(line);
      return [example(template), ...(note ? [comment(`UNSURE: ${note}`)] : []), line, ""];
    });
  const left = templates
    .filter((template) => !guesses.some((guess) => guess.template === template))
    .sort((a, b) => countOf(b) - countOf(a));
  const more = left.length - MOST_LEFT_OVER;
  return [
    comment(`Drafted by cutline init from ${lines} lines. Check each pattern against the example above it.`),
    "",
    ...(isKeyed ? keysOf(guesses) : []),
    ...blocks,
    ...settings.flatMap(({ line, why }) => [comment(why), line, ""]),
    ...(unsure.length > 0
      ? [
          comment("UNSURE: these guesses could change the verdict, so the audit is undecided until you delete them."),
          ...unsure.map((guess) => `unsure: ${printable(guess)}`),
          "",
        ]
      : []),
    ...(left.length > 0
      ? [
          comment("These lines are taken for no event:"),
          ...left.slice(0, MOST_LEFT_OVER).map(example),
          ...(more > 0 ? [comment(`and ${more} more kinds`)] : []),
          "",
        ]
      : []),
  ].join("\n");
}
