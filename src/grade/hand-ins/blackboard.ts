import type { HandIn, Part } from "./hand-in.js";
import { groupsOf, type Layout, type Named, namedAs } from "./layout.js";

const NAME =
  /^(?<owner>.+?_(?<user>[^_]+))_attempt_(?<day>\d{4}-\d\d-\d\d)-(?<hour>\d\d-\d\d-\d\d)(?:_(?<file>.+)|\.txt)$/;
const MOST_RECEIPT_BYTES = 1e6;

/** Files named `Assignment_USER_attempt_TIME_original`, with a receipt for each attempt. */
export const blackboard: Layout = (items) => {
  const { named, others } = namedAs(NAME, items);
  const attempts = groupsOf(named, ({ fields }) => `${fields.owner} ${fields.day} ${fields.hour}`);
  return attempts.length > 0 ? { handIns: attempts.map(handInOf), others } : undefined;
};

function handInOf(all: readonly Named[]): HandIn {
  const { owner, user, day, hour } = all[0].fields;
  const slip = all.find(({ fields }) => fields.file === undefined)?.item;
  const receipt = slip?.text(MOST_RECEIPT_BYTES)?.replace(/^\ufeff|\r/g, "") ?? "";
  const [, name, stated] = /^[^:\n]+: (.+) \(([^()\n]+)\)\n/.exec(receipt) ?? [];
  // A user name may itself hold an underscore, which only the receipt shows.
  const login = stated && owner.endsWith(`_${stated}`) ? stated : user;
  const [, typed, comments = "", listed = ""] =
    /\nSubmission Field:\n(.*?)\nComments:\n(.*?)(?:\nFiles:\n(.*))?$/s.exec(receipt) ?? [];
  const parts: Part[] = all.flatMap(({ item, fields }) => (fields.file ? item.parts(fields.file) : []));
  const doubts: string[] = [];
  if (slip && typed === undefined) doubts.push("Blackboard's receipt could not be read, and may contain typed text");
  if (typed?.trim() && !typed.startsWith("There is no student submission text data"))
    parts.push({ name: "submission text.html", text: typed, typed: true });
  if (comments.trim() && !comments.startsWith("There are no student comments"))
    doubts.push(`the student's comment was not marked: ${comments.trim().slice(0, 200)}`);
  if ((listed.match(/^\s*Filename: /gm)?.length ?? 0) > all.length - 1)
    doubts.push("Blackboard's receipt lists a file that is not in the download");
  const time = Date.parse(`${day}T${hour.replaceAll("-", ":")}Z`);
  return { name: login, by: { name: name ?? login, login }, time, parts, notes: [], doubts };
}
