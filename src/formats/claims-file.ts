import type { Claim } from "../trace/claims.js";
import { quote, suggest } from "../trace/problems.js";
import { placeAt } from "../trace/provenance.js";
import { isSkipped, trim } from "./fields.js";
import { InputFile } from "./files/input-file.js";
import { Intake, type IntakeOptions } from "./intake.js";
import type { Line } from "./lines/clean.js";
import { JsonLines } from "./log/jsonl.js";
import { KeyMap } from "./log/keys.js";
import { RecordReader } from "./log/records.js";
import { keyOf } from "./log/values.js";
import { withOptions } from "./patterns/mapping.js";

const CLAUSES = ["criterion", "inTransit", "recovery", "at", "fail"];
const SHAPE = "a line reads like s1: p1:1 p2:0";

/** Lines such as `s1: p1:1 p2:0; inTransit m1`, or the claim records of an event log. */
export function readClaimsFile(name: string, content: Uint8Array, options: IntakeOptions): Claim[] {
  const intake = new Intake(name, options);
  const { problems } = intake;
  const claims: Claim[] = [];
  const records = new RecordReader(intake, (record) => void (record.type === "claim" && claims.push(record.claim)));
  const json = new JsonLines({ intake, records, keys: new KeyMap(withOptions({})) });
  let isJson: boolean | undefined;

  const plain = (content: string, at: Line): void => {
    if (isSkipped(content)) return;
    const [head, ...clauses] = content.split(";").map(trim);
    const [, name, line] = /^([^:]+):\s*(?!(?:\d+|end)(?:[\s,]|$))(.*:.*)$/.exec(head) ?? [];
    if (name === undefined) {
      const isTitle = claims.length === 0 && !/\S:\s*(\d+|end)\b|^\S+:/.test(head);
      if (isTitle) problems.warn(placeAt(at), `skipped the title line ${quote(head)}`);
      else problems.error(placeAt(at), `${quote(head)} is not a name and checkpoints; ${SHAPE}`);
      return;
    }
    const fields: Record<string, string> = { type: "claim", name, line };
    for (const clause of clauses.filter((each) => each !== "")) {
      const [, word = clause, value = ""] = /^(in[\s_-]transit|\w+)\s*[:=]?\s*(.*)$/i.exec(clause) ?? [];
      const key = keyOf(word);
      if (CLAUSES.map(keyOf).includes(key)) fields[key] = value || (key === "recovery" ? "true" : "none");
      else problems.error(placeAt(at), `unknown clause ${quote(word)}; ${suggest(word, CLAUSES)}`);
    }
    records.read(fields, at);
  };
  const sink = intake.lines(new InputFile(name, { log: name, part: 0 }), {
    line(line) {
      const text = trim(line.prefixes[0] + line.body);
      if (text !== "") isJson ??= /^[[{]/.test(text);
      if (isJson) json.line(line);
      else plain(text, line);
    },
    end: () => json.end(),
  });
  sink(Buffer.from(content), true);
  problems.throwIfAny();
  if (records.times.relative)
    problems.fatal({}, "give a claim's time here as seconds since the trace's start, not as a date");
  if (claims.length === 0) problems.fatal({ line: 1, column: 1 }, `the file is empty: it has no claim; ${SHAPE}`);
  return claims;
}
