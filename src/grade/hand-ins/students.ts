import type { Exercises } from "../exercise.js";
import type { Status } from "../marking.js";
import { latestOf } from "./attempts.js";
import { Directory, type Match } from "./directory.js";
import type { HandIn, Person } from "./hand-in.js";
import { groupsOf } from "./layout.js";

/** What becomes one row of the sheet. Its name is unique in the class. */
export interface Entry extends HandIn {
  /** Undefined if it is not known whose it is. */
  readonly student?: Person;
  /** The trace of the student's own exercise. */
  readonly trace?: string;
  /** Why there is nothing to grade. */
  readonly refusal?: { readonly status: Status; readonly reason: string };
}

export interface Lists {
  readonly roster?: readonly Person[];
  readonly exercises?: Exercises;
  /** Set for one submission on its own, with those whom the platform names for it. Then nobody is missing. */
  readonly submitters?: readonly Person[];
}

type Listed = Person & { readonly trace?: string };

const NO_EXERCISE = "no exercise was made for this name; name the submission as its handout is named";

/** One account on the platform has one of these. */
const accountOf = ({ by }: HandIn): string | undefined =>
  by && (by.canvasId ?? by.moodleId ?? by.email ?? by.login ?? by.number);

/** A row for each student. Reasons name no other student, as they go into the feedback. */
export function entriesFor(handIns: readonly HandIn[], { roster, exercises, submitters }: Lists): Entry[] {
  const handouts =
    exercises &&
    new Directory<Listed>(exercises.students.map(({ name, file, trace }) => ({ name, aliases: [file], trace })));
  const list = roster ? new Directory<Listed>(roster) : handouts;
  const accounts = groupsOf(handIns, (each) => accountOf(each) ?? each).map(latestOf);
  if (!list) return uniquelyNamed(accounts.map((each) => ({ ...each, student: each.by })));

  const matchIn = (directory: Directory<Listed>, { name, by }: HandIn): Match<Listed> => {
    const people = submitters?.length ? submitters : by && [by];
    const matches = people?.map((person) => directory.find(person)) ?? [directory.findIn(name)];
    // Where a clone's name ends and its login starts is not always known.
    if (by?.aliases && matches[0].students.length === 0) return directory.findIn(name);
    return {
      students: [...new Set(matches.flatMap(({ students }) => students))],
      partly: matches.some(({ students, partly }) => partly && students.length > 0),
    };
  };
  const where = roster ? "on the roster" : "with an exercise";
  const doubted = (handIn: HandIn, text: string): HandIn => ({ ...handIn, doubts: [...handIn.doubts, text] });
  const unsure = "its name or id fits a listed student only in part; check whose it is";
  const withExercise = (entry: Entry, reason: string): Entry => {
    if (!handouts || entry.trace) return entry;
    const byRoster = roster && entry.student && handouts.find(entry.student);
    const { students, partly } = byRoster?.students.length ? byRoster : matchIn(handouts, entry);
    return roster && students.length === 1
      ? { ...entry, ...(partly && doubted(entry, unsure)), trace: students[0].trace }
      : { ...entry, refusal: { status: "unreadable", reason } };
  };

  const entries: Entry[] = [];
  const [found, possible] = [new Set<Listed>(), new Set<Listed>()];
  const unplaced = (handIn: HandIn, students: readonly Listed[], reason: string): void => {
    for (const student of students) possible.add(student);
    const entry = { ...doubted(handIn, reason), student: students.length === 0 ? handIn.by : undefined };
    entries.push(withExercise(entry, students.length === 0 ? NO_EXERCISE : reason));
  };
  const matched = accounts.map((handIn) => ({ handIn, ...matchIn(list, handIn) }));
  for (const group of groupsOf(matched, (each) => (each.students.length === 1 ? each.students[0] : each))) {
    const { students } = group[0];
    const sure = group.filter(({ partly }) => !partly);
    const own = sure.length > 0 ? sure : group;
    const rivals = own.length > 1 && (sure.length === 0 || own.filter(({ handIn }) => handIn.by).length > 1);
    const shared = `its name and another submission's fit the same student ${where}`;
    if (students.length === 0) unplaced(group[0].handIn, [], `its name fits no student ${where}`);
    else if (students.length > 1)
      unplaced(group[0].handIn, students, `its name fits ${students.length} students ${where}`);
    else if (rivals) for (const { handIn } of group) unplaced(handIn, students, shared);
    else {
      for (const each of group) if (!own.includes(each)) unplaced(each.handIn, students, shared);
      const latest = latestOf(own.map(({ handIn }) => handIn));
      const { trace, ...listed } = students[0];
      // Canvas has one id for a student, and Moodle another for each assignment.
      const student = {
        ...listed,
        canvasId: listed.canvasId ?? latest.by?.canvasId,
        moodleId: latest.by?.moodleId ?? listed.moodleId,
        email: listed.email ?? latest.by?.email,
      };
      found.add(students[0]);
      entries.push(
        withExercise({ ...(sure.length > 0 ? latest : doubted(latest, unsure)), student, trace }, NO_EXERCISE),
      );
    }
  }
  for (const student of submitters ? [] : list.students.filter((each) => !found.has(each))) {
    const reason = possible.has(student)
      ? "no submission is surely this student's, but one that could not be placed may be"
      : "there is no submission of this name";
    const refusal = { status: "missing", reason } as const;
    entries.push({ name: student.name, student, parts: [], notes: [], doubts: [], refusal });
  }
  return uniquelyNamed(entries);
}

function uniquelyNamed(entries: readonly Entry[]): Entry[] {
  const taken = new Set<string>();
  return entries.map((entry) => {
    let name = entry.name;
    for (let count = 2; taken.has(name); count++) name = `${entry.name} (${count})`;
    taken.add(name);
    return { ...entry, name };
  });
}
