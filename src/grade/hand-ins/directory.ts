import { stemOf } from "../../formats/fields.js";
import type { Person } from "./hand-in.js";
import { joined, spellingsOf, spells, wordsOf } from "./names.js";

export interface Match<Student> {
  /** More than one is never narrowed down by a guess. */
  readonly students: readonly Student[];
  /** Only part of the name fits. */
  readonly partly?: boolean;
}

const PLATFORM_IDS = ["canvasId", "moodleId"] as const;
const MOST_WORDS = 40;

const namesOf = ({ name, aliases = [] }: Person): string[] => [name, ...aliases];
const handlesOf = ({ email, login, number }: Person): string[] =>
  [email, login, number].flatMap((handle) => handle?.toLowerCase() || []);
const lettersOf = (text: string): string => [...text].sort().join("");

/** Finds the students of a list by id, or by name in any order and with or without accents. */
export class Directory<Student extends Person> {
  /** By sorted letters, which no order of the words changes. */
  private readonly spellings = new Map<string, { student: Student; words: string[]; isHandle: boolean }[]>();

  constructor(readonly students: readonly Student[]) {
    for (const student of students) {
      const handles = handlesOf(student).flatMap((handle) => [handle, handle.replace(/@.*/, "")]);
      // A short number in a file's name is more likely a version than a student.
      const telling = handles.filter((handle) => !/^\d{0,4}$/.test(handle));
      for (const [i, name] of [...telling, ...namesOf(student)].entries()) {
        for (const words of spellingsOf(name)) {
          const [key, spelling] = [lettersOf(joined(words)), { student, words, isHandle: i < telling.length }];
          if (!this.spellings.get(key)?.push(spelling)) this.spellings.set(key, [spelling]);
        }
      }
    }
  }

  /** By what a platform or another list says of someone. */
  find(person: Person): Match<Student> {
    const byId = this.students.filter((each) => PLATFORM_IDS.some((id) => person[id] && each[id] === person[id]));
    // Moodle numbers groups as it does participants, and schools number students in more than one way.
    const isOtherName = ({ name }: Person): boolean =>
      !wordsOf(name).some((word) => wordsOf(person.name).includes(word));
    if (byId.length > 0) return { students: byId, partly: !person.canvasId && isOtherName(byId[0]) };
    const handles = handlesOf(person);
    const byHandle = this.students.filter((each) =>
      [...handlesOf(each), each.name.toLowerCase()].some((handle) => handles.includes(handle)),
    );
    if (byHandle.length > 0) {
      const shared = handlesOf(byHandle[0]).filter((handle) => handles.includes(handle));
      return { students: byHandle, partly: `${shared}` === person.number && isOtherName(byHandle[0]) };
    }
    const texts = [...namesOf(person), ...(person.email ? [person.email.replace(/@.*/, "")] : [])];
    const whole = texts.map((text) => this.spelled(wordsOf(text))).find((students) => students.length > 0);
    if (whole) {
      const exact = whole.filter(({ name }) => !person.canvasId && name === person.name.normalize());
      const students = exact.length > 0 ? exact : whole;
      // The same name with another id may be a namesake.
      const ids = [...PLATFORM_IDS, "email"] as const;
      return { students, partly: ids.some((id) => person[id] && students[0][id]) };
    }
    return { students: this.students.filter((each) => sharesName(person, each)), partly: true };
  }

  /** By the name of a file or folder, which may have other words around the student's name. */
  findIn(file: string): Match<Student> {
    const stems = [file, stemOf(file)].map((stem) => stem.normalize());
    const exact = this.students.filter((each) => namesOf(each).some((name) => stems.includes(name.normalize())));
    if (exact.length > 0) return { students: exact };
    const words = wordsOf(file).slice(0, MOST_WORDS);
    const students = new Set<Student>();
    // A name within a longer one that also fits is no match of its own.
    for (let [start, reached] = [0, 0]; start < words.length; start++) {
      for (let end = words.length; end > Math.max(start, reached); end--) {
        const found = this.spelled(words.slice(start, end));
        for (const student of found) students.add(student);
        if (found.length > 0) reached = end;
      }
    }
    if (students.size > 0)
      return { students: [...students], partly: [...students].some((each) => halvesName(stemOf(file), each)) };
    return { students: this.students.filter((each) => sharesName({ name: stemOf(file) }, each)), partly: true };
  }

  private spelled(words: readonly string[]): Student[] {
    const text = joined(words);
    const fitting = (this.spellings.get(lettersOf(text)) ?? []).filter((each) =>
      each.isHandle ? joined(each.words) === text : spells(text, each.words),
    );
    return [...new Set(fitting.map(({ student }) => student))];
  }
}

/** Where hyphens do not part all the words, `Two-Three` is one name, of which a student called Two has only half. */
function halvesName(stem: string, { name }: Person): boolean {
  const own = new Set(wordsOf(name));
  const doubles = /[ _]/.test(stem)
    ? stem.split(/[ _,]+/).filter((word) => /^\p{L}+(-\p{L}+)+$/u.test(word.normalize()))
    : [];
  return doubles.some((word) => new Set(wordsOf(word).map((half) => own.has(half))).size === 2);
}

/** One name is the other without some of its words, as when a middle name is left out. Two words must be left. */
function sharesName(person: Person, student: Person): boolean {
  const [given, listed] = [wordsOf(person.name), wordsOf(student.name)];
  if ([...given, ...listed].some((word) => /\d/.test(word))) return false;
  const within = (few: string[], many: string[]): boolean => few.length > 1 && few.every((word) => many.includes(word));
  const text = joined(given);
  return (
    within(given, listed) ||
    within(listed, given) ||
    (listed.length > 2 && listed.some((_, i) => spells(text, listed.toSpliced(i, 1))))
  );
}
