import { processName } from "../../testbed/interface/protocol.js";
import { type Conversation, type Exchange, ProgramMistake, type Talk } from "../../testbed/program/talk.js";
import { Child } from "./child.js";
import { type Diagnosis, diagnose, TO_STANDARD_ERROR } from "./diagnose.js";
import { Watchdog } from "./watchdog.js";

/** What a process once answered after some history, and by the next event what it answered then. */
interface Known {
  readonly answer: string;
  next?: Map<string, Known>;
}

interface Part {
  child: Child;
  /** Its conversation in this run, cut at each `init`. */
  readonly lives: Exchange[][];
  known: Known | undefined;
}

/** Histories soon part in random runs, so only their beginnings are worth keeping. */
const [MOST_KNOWN, DEEPEST_KNOWN] = [200_000, 24];
const [SHOWN_EVENTS, SHOWN_ERRORS, WIDEST] = [6, 8, 300];
const FORGET =
  "forget everything at init, and use no random numbers, no clock and no set or map whose order varies from run to run";

/** A child for each process of a program. They are kept from run to run, as starting one costs more than a run. */
export class Troupe implements Talk {
  private readonly parts: Part[] = [];
  private readonly watchdog = new Watchdog();
  private readonly start: Known = { answer: "" };
  private known = 0;

  constructor(
    private readonly argv: readonly string[],
    private readonly seconds: number,
  ) {}

  reset(): void {
    for (const part of this.parts) if (part) part.lives.length = 0;
  }

  ask(process: number, event: string, starts: boolean): string {
    this.parts[process] ??= { child: new Child(this.argv, this.watchdog), lives: [], known: undefined };
    const part = this.parts[process];
    if (starts) part.lives.push([]);
    const life = part.lives[part.lives.length - 1];
    const answer = this.answerOf(process, part.child, life, event);
    const before = starts ? this.start : part.known;
    part.known = before?.next?.get(event);
    if (part.known && part.known.answer !== answer) this.varies(process, part.child, life, part.known.answer);
    if (before && !part.known && life.length <= DEEPEST_KNOWN && this.known++ < MOST_KNOWN) {
      part.known = { answer };
      before.next = (before.next ?? new Map()).set(event, part.known);
    }
    return answer;
  }

  blame(process: number, what: string, fix: string): never {
    const { child, lives } = this.parts[process];
    const life = lives[lives.length - 1];
    return this.fail(process, child, life, { what, fix, text: life[life.length - 1].answer });
  }

  confirmed(): Conversation[] {
    const conversations = this.parts.flatMap(({ lives }, process) => {
      for (const life of lives) this.replay(process, life);
      return lives.length > 0 ? { process: processName(process), exchanges: lives.flat() } : [];
    });
    this.dismiss();
    return conversations;
  }

  close(): void {
    this.killAll();
    this.watchdog.close();
  }

  /** One line too many puts every later answer one event behind, and shows as a line that is left over at the end. */
  private dismiss(): void {
    for (const [process, part] of this.parts.entries())
      if (part) this.requireSilence(process, part.child, part.lives.at(-1) ?? []);
    this.killAll();
  }

  private killAll(): void {
    for (const part of this.parts.splice(0)) part?.child.kill();
  }

  /** A fresh child knows nothing of earlier runs, nor of what a crash should have wiped. */
  private replay(process: number, life: readonly Exchange[]): void {
    const child = new Child(this.argv, this.watchdog);
    try {
      const again: Exchange[] = [];
      for (const { event, answer } of life)
        if (this.answerOf(process, child, again, event) !== answer) this.varies(process, child, again, answer);
      this.requireSilence(process, child, again);
    } finally {
      child.kill();
    }
  }

  /** A farewell that is no answer does no harm. */
  private requireSilence(process: number, child: Child, life: readonly Exchange[]): void {
    const { text } = child.finish(0.2);
    if (/^\s*\[\s*[\]{]/m.test(text))
      this.fail(process, child, life, { what: "printed more lines than it got events", fix: TO_STANDARD_ERROR, text });
  }

  private answerOf(process: number, child: Child, life: Exchange[], event: string): string {
    const heard = child.ask(event, this.seconds);
    const isOneLine = heard.kind === "line" && heard.text.indexOf("\n") === heard.text.length - 1;
    const answer = heard.text.trim();
    life.push({ event, answer });
    if (!isOneLine) this.fail(process, child, life, diagnose(child, heard, this.seconds));
    return answer;
  }

  private varies(process: number, child: Child, life: readonly Exchange[], earlier: string): never {
    const what = `gave two different answers to the same history; the other was ${short(earlier)}`;
    return this.fail(process, child, life, {
      what,
      fix: `${FORGET}; ${TO_STANDARD_ERROR}`,
      text: life[life.length - 1].answer,
    });
  }

  private fail(process: number, child: Child, life: readonly Exchange[], { what, fix, text }: Diagnosis): never {
    const linesOf = (all: string): string[] =>
      all
        .split(/\r?\n/)
        .filter((line) => line.trim() !== "")
        .map(short);
    const errors = linesOf(child.errorTail()).slice(-SHOWN_ERRORS);
    const shown = life.slice(-SHOWN_EVENTS);
    const lines = [
      `${processName(process)} of the program ${what}`,
      ...(life.length > shown.length ? [`  from its event number ${life.length - shown.length + 1} on:`] : []),
      ...shown.flatMap(({ event, answer }, i) => [
        `  > ${short(event)}`,
        ...(i < shown.length - 1 ? [`  < ${short(answer)}`] : []),
      ]),
      ...linesOf(text)
        .slice(0, SHOWN_EVENTS)
        .map((line) => `  < ${line}`),
      ...(errors.length > 0 ? ["its standard error ends:", ...errors.map((line) => `  ${line}`)] : []),
      `likely fix: ${fix}`,
    ];
    this.killAll();
    throw new ProgramMistake(lines.map((message) => ({ message })));
  }
}

const short = (line: string): string => (line.length > WIDEST ? `${line.slice(0, WIDEST)}...` : line);
