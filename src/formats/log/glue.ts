import { placeAt } from "../../trace/provenance.js";
import type { Intake } from "../intake.js";
import { eachWithinTime } from "../patterns/guard.js";
import { EVERYONE } from "./peers.js";
import type { Context } from "./records.js";
import type { Roster } from "./roster.js";
import type { Fields } from "./values.js";

/** One way to cut a line into records. */
export interface Parting {
  readonly records: readonly Fields[];
  /** How well the records account for the line, such as by the characters that they cover. */
  readonly covered: number;
  /** No name that the log shows later can make another cut as likely. */
  readonly firm: boolean;
}

/**
 * Two threads that print at once leave their records on one line, often with nothing between them: `to bb receives`.
 * The right cut is the one that gives names which the rest of the log has.
 */
export class Glue {
  private readonly waiting: { at: Context; text: string; cut: () => readonly Parting[] }[] = [];
  private readonly names = new Set<string>();
  private counted = 0;

  constructor(
    private readonly intake: Intake,
    private readonly roster: Roster,
    private readonly read: (fields: Fields, at: Context) => void,
    /** A line is put off until the end of the log. */
    private readonly onWaiting?: (at: Context) => void,
  ) {}

  add(at: Context, text: string, cut: () => readonly Parting[]): void {
    const partings = cut();
    const best = this.bestOf(partings);
    if (best.length === 1 && (partings.length === 1 || (best[0].firm && this.strangers(best[0]) === 0)))
      for (const fields of best[0].records) this.read(fields, at);
    else {
      this.waiting.push({ at, text, cut });
      this.onWaiting?.(at);
    }
  }

  finish(): void {
    const settle = ({ at, text, cut }: Glue["waiting"][number]): void => {
      const best = this.bestOf(cut());
      if (best.length === 1) {
        for (const fields of best[0].records) this.read(fields, at);
        return;
      }
      this.intake.skip(at, text);
      this.intake.doubt({
        kind: "unread",
        at: [{ file: at.file, line: at.line }],
        message: "this line has several records, and it is unclear where one ends",
        fix: "put each on a line of its own, and write each line in one call",
      });
    };
    eachWithinTime(this.waiting, settle, this.intake.problems, (last) => (last ? placeAt(last.at) : {}));
  }

  private bestOf(partings: readonly Parting[]): Parting[] {
    const most = Math.max(...partings.map(({ covered }) => covered));
    const fullest = partings.filter(({ covered }) => covered === most);
    const strangers = fullest.map((parting) => this.strangers(parting));
    const best = fullest.filter((_, i) => strangers[i] === Math.min(...strangers));
    return [...new Map(best.map((parting) => [JSON.stringify(parting.records), parting])).values()];
  }

  private strangers({ records }: Parting): number {
    const { names } = this.roster.symbols;
    for (; this.counted < names.length; this.counted++) this.names.add(names[this.counted].toLowerCase());
    const isStrange = (name: unknown): boolean =>
      typeof name === "string" && !this.names.has(name.toLowerCase()) && !EVERYONE.test(name);
    const unnamed = records.some(({ process }) => process !== undefined)
      ? records.filter(({ process, from, to }) => !(process ?? from ?? to))
      : [];
    return (
      records.flatMap(({ process, peer, from, to }) => [process, peer, from, to]).filter(isStrange).length +
      unnamed.length
    );
  }
}
