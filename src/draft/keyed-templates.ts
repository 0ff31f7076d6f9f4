import { objectsIn } from "../formats/log/json-text.js";
import { best, escaped, type Field, type SampledLine, share, spaced, type Template } from "./template.js";
import { hasRoleWord, PROTOCOL, RECEIVING, SENDING, STATE } from "./words.js";

interface Flat {
  readonly line: SampledLine;
  readonly values: ReadonlyMap<string, string>;
  /** The keys whose values are arrays or objects. */
  readonly lists: ReadonlySet<string>;
}

const TIME_KEY = /^@?(time|ts|t|timestamp|asctime|date|datetime|at|when|created)$/i;
const LOGGER_KEY = /^(log\.)?(level|lvl|levelname|severity|caller|lineno)$/i;

function flattened(line: SampledLine, record: object): Flat {
  const [values, lists] = [new Map<string, string>(), new Set<string>()];
  const visit = (object: object, path: string, depth: number): void => {
    for (const [key, value] of Object.entries(object)) {
      if (value === null || /[\s=,|]/.test(key)) continue;
      const isWhole = Array.isArray(value) || depth === 3 || /^(sent|rec(ei)?v|chann)/i.test(key);
      if (typeof value === "object" && !isWhole) visit(value, `${path}${key}.`, depth + 1);
      else values.set(path + key, typeof value === "object" ? JSON.stringify(value) : `${value}`);
      if (typeof value === "object" && isWhole) lists.add(path + key);
    }
  };
  visit(record, "", 0);
  return { line, values, lists };
}

function tableOf(lines: readonly SampledLine[]): { records: Flat[]; delimiter: string } | undefined {
  const header = lines[0]?.text ?? "";
  const delimiter = /^[A-Za-z_][\w.]*([,;\t])[A-Za-z_][\w.]*(\1[A-Za-z_][\w.]*)+$/.exec(header)?.[1];
  if (delimiter === undefined) return undefined;
  const keys = header.split(delimiter);
  const records = lines.flatMap((line) => {
    const cells = line.text === header ? [] : line.text.split(new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`));
    const filled = cells.flatMap((cell, i) =>
      cell === "" || i >= keys.length ? [] : [[keys[i], cell.replace(/^"(.*)"$/, "$1")] as const],
    );
    const lists = new Set(
      filled.flatMap(([key, cell]) => (/^\[|^\w+( \w+)+$/.test(cell) && /\d/.test(cell) ? key : [])),
    );
    return filled.length < 2 ? [] : { line, values: new Map(filled), lists };
  });
  return { records, delimiter };
}

/**
 * For JSON and CSV, a template for each value of the key that says what a record is. Undefined for other text, and for
 * records that tell it all in a sentence, which are better read as text.
 */
export function keyedTemplates(lines: readonly SampledLine[]): Template[] | undefined {
  const table = tableOf(lines);
  const records =
    table?.records ?? lines.flatMap((line) => objectsIn(line.text).objects.map(({ value }) => flattened(line, value)));
  if (records.length < lines.length / 2) return undefined;
  const byKey = new Map<string, Set<string>>();
  for (const { values } of records)
    for (const [key, value] of values) if (!byKey.get(key)?.add(value)) byKey.set(key, new Set([value]));
  const rolesIn = (key: string): number =>
    [SENDING, RECEIVING, STATE].filter((words) =>
      [...(byKey.get(key) ?? [])].some((value) => words.test(spaced(value))),
    ).length;
  const type = best([...byKey.keys()], (key) => rolesIn(key) - Math.min(0.9, (byKey.get(key)?.size ?? 0) / 1000));
  if (type === undefined || rolesIn(type) === 0) return undefined;
  if (
    share(
      [...(byKey.get(type) ?? [])].filter((value) => hasRoleWord(spaced(value))),
      (value) => /\d/.test(value),
    ) > 0.5
  )
    return undefined;

  const lineWith = (key: string, value: string): string =>
    table
      ? `(^|${escaped(table.delimiter)})"?${escaped(value)}"?(${escaped(table.delimiter)}|$)`
      : `"${escaped(key.replace(/^.*\./, ""))}":\\s*${value === "true" ? value : `"${escaped(JSON.stringify(value).slice(1, -1))}"`}`;
  const groups = new Map<string, { kind: string; mark?: readonly [string, string]; records: Flat[] }>();
  for (const record of records) {
    const kind = record.values.get(type);
    if (kind === undefined) continue;
    // Markers may be sends like any other, but for one more key.
    const mark = [...record.values].find(
      ([key, value]) =>
        key !== type &&
        (value === "true"
          ? PROTOCOL.test(spaced(key)) || key === "control"
          : /^[a-z_ ]{1,20}$/i.test(value) && PROTOCOL.test(spaced(value))),
    );
    const key = JSON.stringify([kind, mark]);
    if (!groups.get(key)?.records.push(record)) groups.set(key, { kind, mark, records: [record] });
  }
  return [...groups.values()].map(({ kind, mark, records: own }): Template => {
    const keys = [...new Set(own.flatMap(({ values }) => [...values.keys()]))].filter(
      (key) => key !== type && key !== mark?.[0],
    );
    const fieldOf = (key: string): Field => ({
      lead: spaced(key),
      next: "",
      kind: TIME_KEY.test(key)
        ? "time"
        : own.some(({ lists }) => lists.has(key))
          ? "list"
          : LOGGER_KEY.test(key)
            ? "logger"
            : "word",
    });
    const isOfState = STATE.test(spaced(kind));
    return {
      words: spaced(`${mark && !isOfState ? "marker " : ""}${kind}`).replace(/-/g, " "),
      fields: keys.map(fieldOf),
      rows: own.map(({ line, values }) => ({ ...line, values: keys.map((key) => values.get(key) ?? "") })),
      pattern: () => `^${escaped(kind)}$`,
      keyed: { type, keys, line: mark ? lineWith(...mark) : lineWith(type, kind) },
    };
  });
}
