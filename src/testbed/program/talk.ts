import { InputError } from "../../trace/problems.js";
import type { Variant } from "../interface/protocol.js";

/** The program broke the line protocol. That says nothing of its promises, and ends the command. */
export class ProgramMistake extends InputError {}

/** One line each way, without the line ends. */
export interface Exchange {
  readonly event: string;
  readonly answer: string;
}

/** All that one process was told in a run, and what it said. */
export interface Conversation {
  readonly process: string;
  readonly exchanges: readonly Exchange[];
}

/** The children that play a program's processes. Each method may throw a `ProgramMistake`. */
export interface Talk {
  /** Begins a new run. */
  reset(): void;
  /** `starts` says that the process must forget all that came before. */
  ask(process: number, event: string, starts: boolean): string;
  /** Fails on the process's last answer. */
  blame(process: number, what: string, fix: string): never;
  /** The last run's, once fresh children have been seen to say the same, and no more. */
  confirmed(): Conversation[];
}

export interface ProgramVariant extends Variant {
  readonly talk: Talk;
}

export function talkOf(variant: Variant): Talk | undefined {
  return "talk" in variant ? (variant as ProgramVariant).talk : undefined;
}
