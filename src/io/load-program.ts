import type { Protocol, Variant } from "../testbed/interface/protocol.js";
import { programVariant } from "../testbed/program/variant.js";
import { splitSpec } from "../testbed/protocols/registry.js";
import { InputError } from "../trace/problems.js";
import { loadProtocol } from "./load-protocol.js";
import { Troupe } from "./program/troupe.js";

/** A protocol in any language, which speaks the line protocol. */
export interface Program {
  /** A shell command. It is started once for each process. */
  readonly program: string;
  /** The protocol whose promises, assumptions and way of claiming global checkpoints it has. */
  readonly like?: string;
  /** Seconds to wait for each answer; 5 by default. */
  readonly replyTime?: number;
}

export type Subject = string | Protocol | Program;

/** A variant, and what ends its children if it has any. */
export interface Opened {
  readonly variant: Variant;
  close(): void;
}

const isProgram = (subject: Subject): subject is Program => typeof subject === "object" && "program" in (subject ?? {});

/** The program among a command's options, if there is one. */
export function programIn({ program, like, replyTime }: Partial<Program>): Program | undefined {
  if (program === undefined && (like ?? replyTime) !== undefined)
    throw new InputError(`${like === undefined ? "--reply-time" : "--like"} goes with --program COMMAND`);
  return program === undefined ? undefined : { program, like, replyTime };
}

/** `around` is put before the shell that runs a program, as a sandbox is. */
export async function open(subject: Subject, around: readonly string[] = []): Promise<Opened> {
  if (!isProgram(subject)) return { variant: await loadProtocol(subject), close() {} };
  const { program, like, replyTime = 5 } = subject;
  if (typeof program !== "string" || program.trim() === "")
    throw new InputError('a program is a command, such as "python3 snapshot.py"');
  if (!(replyTime > 0 && replyTime <= 1e6)) throw new InputError(`the reply time is in seconds, and not ${replyTime}`);
  const model = like === undefined ? undefined : await loadProtocol(like);
  const troupe = new Troupe([...around, "/bin/sh", "-c", program], replyTime);
  const variant = programVariant(program, troupe, model, like && splitSpec(like).recovery);
  return { variant, close: () => troupe.close() };
}

export async function withVariant<T>(subject: Subject, use: (variant: Variant) => Promise<T>): Promise<T> {
  const { variant, close } = await open(subject);
  try {
    return await use(variant);
  } finally {
    close();
  }
}
