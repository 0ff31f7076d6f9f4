import type { Status } from "./marking.js";
import type { Item } from "./score.js";

export interface Grade {
  readonly submission: string;
  /** Empty if nothing says who handed it in. */
  readonly student: string;
  readonly score: number;
  readonly maxScore: number;
  readonly status: Status;
  /** Why it has that status, or else the first thing that cost points; empty for full marks. */
  readonly reason: string;
  readonly items: readonly Item<{ readonly kind: string; readonly text: string }>[];
}

/** A grade with the page for its student. */
export interface Graded {
  readonly grade: Grade;
  readonly page: string;
}

export function ungraded(submission: string, student: string, maxScore: number, status: Status, reason: string): Grade {
  return { submission, student, score: 0, maxScore, status, reason, items: [] };
}
