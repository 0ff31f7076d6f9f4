import type { HandIn } from "./hand-in.js";
import { groupsOf, type Layout, type Named, namedAs } from "./layout.js";

const NAME =
  /^(?:(?<who>[^_]*(?:_[^_\d]+)*?)_)??(?<late>(?:LATE|late)_)?(?<user>(?<=_)[1-9]\d*|anon_[^_]+)_(?:(?<upload>[1-9]\d+)_(?<file>.+)|(?<page>text|link)\.html)$/;

/** Files named `lastfirst_[LATE_]USER_UPLOAD_original`, or `[LATE_]anon_ID_UPLOAD_original`. */
export const canvas: Layout = (items) => {
  const { named, others } = namedAs(NAME, items);
  const uploadsOf = (files: readonly Named[]): string[] =>
    files.flatMap(({ item, fields }) => (item.isFolder ? [] : (fields.upload ?? [])));
  const uploads = uploadsOf(named);
  const students = groupsOf(named, ({ fields }) => fields.user);
  // Other names can have two numbers too. Canvas's are in lower case, one for each user, and number each upload once.
  const isCanvas =
    named.length >= Math.max(1, others.length) &&
    named.every(({ fields }) => fields.who === fields.who?.toLowerCase()) &&
    students.every((files) => files.every(({ fields }) => fields.who === files[0].fields.who)) &&
    students.map(uploadsOf).every((own) => new Set(own).size === own.length) &&
    (uploads.length < 2 || new Set(uploads).size > 1);
  return isCanvas && named.some(({ item }) => !item.isFolder) ? { handIns: students.map(handInOf), others } : undefined;
};

function handInOf(all: readonly Named[]): HandIn {
  const { who, user } = all[0].fields;
  const notes = all.some(({ fields }) => fields.late) ? ["Canvas marks this submission as late"] : [];
  const doubts: string[] = [];
  const kept = new Map<string, Named>();
  for (const each of all.toSorted((a, b) => Number(a.fields.upload ?? 0) - Number(b.fields.upload ?? 0))) {
    const { page, file = `${page}.html` } = each.fields;
    // Canvas numbers a name that the student has uploaded before, but a student may number files too.
    const unnumbered = file.replace(/-\d+(?=\.[^.]*$|$)/, "");
    if (kept.has(file)) notes.push(`${file} was handed in more than once, and the latest was graded`);
    else if (kept.has(unnumbered))
      doubts.push(`${file} was taken for a later version of ${unnumbered}, which was not read`);
    if (page === "link") doubts.push("a web address was handed in, and was not followed");
    else kept.set(kept.has(unnumbered) && !kept.has(file) ? unnumbered : file, each);
  }
  const parts = [...kept].flatMap(([name, { item, fields }]) =>
    item.parts(name).map((part) => ({ ...part, typed: fields.page === "text" })),
  );
  if (who === undefined) return { name: user, parts, notes, doubts };
  return { name: `${who}_${user}`, by: { name: who, canvasId: user }, parts, notes, doubts };
}
