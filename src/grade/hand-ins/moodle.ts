import type { HandIn } from "./hand-in.js";
import { groupsOf, type Layout, namedAs } from "./layout.js";

const NAME = /^(?<who>.+?)_(?<id>\d+)_assignsubmission_(?<plugin>[a-z]+)(?:_(?<file>.*))?$/;

/** Folders named `Full Name_PARTICIPANT_assignsubmission_PLUGIN`, or files whose names start so. */
export const moodle: Layout = (items) => {
  const { named, others } = namedAs(NAME, items);
  const handIns = groupsOf(named, ({ fields }) => `${fields.who}_${fields.id}`).map((all): HandIn => {
    const { who, id } = all[0].fields;
    const parts = all.flatMap(({ item, fields: { plugin, file } }) =>
      item.parts(file || (item.isFolder ? "" : item.name)).map((part) => ({ ...part, typed: plugin === "onlinetext" })),
    );
    return { name: `${who}_${id}`, by: { name: who, moodleId: id }, parts, notes: [], doubts: [] };
  });
  return handIns.length > 0 ? { handIns, others } : undefined;
};
