import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../trace/problems.js";
import type { HandIn, Person } from "./hand-in.js";
import { type Layout, plainHandIn } from "./layout.js";
import { library } from "./libraries.js";

const METADATA = "submission_metadata.yml";
const MOST_METADATA_BYTES = 100e6;

/** An export's keys are Ruby symbols, such as `:name`. */
function field(record: unknown, key: string): unknown {
  const fields = (record ?? {}) as Record<string, unknown>;
  return fields[`:${key}`] ?? fields[key];
}

function peopleIn(list: unknown): Person[] {
  return (Array.isArray(list) ? list : []).flatMap((user) => {
    const [name, email, number] = ["name", "email", "sid"].map((key) => `${field(user, key) ?? ""}` || undefined);
    return name || email ? { name: name ?? email ?? "", email, number } : [];
  });
}

/** Folders named `submission_ID`, and a file that says whose each is. Each member of a group gets a row. */
export const gradescope: Layout = (items) => {
  const metadata = items.find(({ name }) => name === METADATA);
  if (!metadata) return undefined;
  const records = recordsIn(metadata.text(MOST_METADATA_BYTES) ?? "");
  const handIns = [...records].flatMap(([name, record]): HandIn[] => {
    const item = items.find((each) => each.name === name);
    const handIn = item
      ? plainHandIn(item)
      : { name, parts: [], notes: [], doubts: ["Gradescope lists this submission, but the export has no files of it"] };
    const time = Date.parse(`${field(record, "created_at")}`) || undefined;
    const people = peopleIn(field(record, "submitters"));
    if (people.length === 0) return [handIn];
    return people.map((by) => ({ ...handIn, name: people.length > 1 ? `${name} (${by.name})` : name, by, time }));
  });
  const unlisted = items.filter(({ name }) => /^submission_\d+$/.test(name) && !records.has(name));
  const doubts = ["Gradescope's list does not say whose this is"];
  return {
    handIns: [...handIns, ...unlisted.map((item) => ({ ...plainHandIn(item), doubts }))],
    others: items.filter((item) => item !== metadata && !records.has(item.name) && !unlisted.includes(item)),
  };
};

function recordsIn(text: string): Map<string, unknown> {
  try {
    // Every value stays text, so that a student's number keeps its leading zeros. Aliases are shared, not copied.
    const records: unknown = library("yaml").parse(text, { schema: "failsafe", logLevel: "error", maxAliasCount: -1 });
    if (records && typeof records === "object") return new Map(Object.entries(records));
  } catch {}
  throw new InputError([
    { file: METADATA, message: "this is not Gradescope's list of submissions; export them again" },
  ]);
}

/** Who an autograder is running for. Only the file beside the submission counts, as a student can write one inside it. */
export function submittersOf(submission: string): Person[] {
  const file = join(dirname(resolve(submission)), "submission_metadata.json");
  if (!existsSync(file)) return [];
  try {
    return peopleIn(field(JSON.parse(readFileSync(file, "utf8")), "users"));
  } catch {
    throw new InputError([{ file, message: "this is not Gradescope's account of a submission" }]);
  }
}
