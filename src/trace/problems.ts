import { distance } from "fastest-levenshtein";

/** Where something stands in the input. Lines and columns count from 1, columns in characters. */
export interface Place {
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
}

/** One thing wrong with the input, or worth a warning. */
export interface Problem extends Place {
  readonly message: string;
  /** For a warning: it only reports, and nothing is amiss. */
  readonly note?: boolean;
}

export function describeProblem({ file, line, column, message }: Problem): string {
  const place = [file, line, column].filter((part) => part !== undefined).join(":");
  return place === "" ? message : `${place}: ${message}`;
}

/** Bad input or usage. The message has one line per problem. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly problems: readonly Problem[];

  constructor(problems: string | readonly Problem[]) {
    const list = typeof problems === "string" ? [{ message: problems }] : problems;
    super(list.map(describeProblem).join("\n"));
    this.problems = list;
  }
}

const MOST_PROBLEMS = 20;

/** Gathers the problems of one file, so that they are reported together. */
export class Problems {
  private readonly errors: Problem[] = [];
  /** The likely cause of whatever goes wrong from now on. It is told after the problems. */
  advice: string | undefined;

  constructor(
    readonly file: string,
    private readonly onWarning?: (warning: Problem) => void,
  ) {}

  /** Throws once enough problems are known, which ends the work on a hopeless file quickly. */
  error(place: Place, message: string): void {
    if (this.errors.length === MOST_PROBLEMS) {
      const more = { file: this.file, message: `stopped after ${MOST_PROBLEMS} problems; there are more` };
      throw new InputError([...this.inOrder(), more]);
    }
    this.errors.push({ file: this.file, ...place, message });
  }

  fatal(place: Place, message: string): never {
    this.error(place, message);
    throw new InputError(this.inOrder());
  }

  warn(place: Place, message: string): void {
    this.onWarning?.({ file: this.file, ...place, message });
  }

  note(place: Place, message: string): void {
    this.onWarning?.({ file: this.file, ...place, message, note: true });
  }

  throwIfAny(): void {
    if (this.errors.length > 0) throw new InputError(this.inOrder());
  }

  private inOrder(): Problem[] {
    const files = [...new Set(this.errors.map(({ file }) => file))];
    const sorted = this.errors.toSorted(
      (a, b) =>
        files.indexOf(a.file) - files.indexOf(b.file) ||
        (a.line ?? 0) - (b.line ?? 0) ||
        (a.column ?? 0) - (b.column ?? 0),
    );
    return this.advice === undefined ? sorted : [...sorted, { file: this.file, message: this.advice }];
  }
}

/** Input text for a message: shortened, and with nothing in it that a terminal would act on. */
export function quote(text: string): string {
  const short = text.length > 40 ? `${text.slice(0, 37)}...` : text;
  return `"${printable(short)}"`;
}

export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function closestTo(word: string, candidates: readonly string[]): string | undefined {
  let best: string | undefined;
  let least = Math.max(2, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    const apart = distance(word.toLowerCase(), candidate.toLowerCase());
    if (apart < least && apart < word.length) [best, least] = [candidate, apart];
  }
  return best;
}

/** The end of a message about an unknown word: the likely one, or the choices. */
export function suggest(word: string, candidates: readonly string[]): string {
  const likely = closestTo(word, candidates);
  if (likely !== undefined) return `did you mean ${likely}?`;
  return `use one of ${candidates.slice(0, 12).join(", ")}${candidates.length > 12 ? ", ..." : ""}`;
}
