import type { History } from "./histories.js";

/** What the rounds have come to. The histories alone do not say when a round ended, and so which line it left. */
export interface Ledger {
  readonly id: number;
  /** A request during a round may join it, so there can be more of those than rounds. */
  readonly requests: number;
  readonly rounds: number;
  /** A line is given by the place of each process's checkpoint. */
  readonly open?: { readonly initiator: number; readonly before: readonly number[] };
  readonly lines: readonly { readonly line: readonly number[]; readonly initiator: number }[];
  /** Some round left its initiator without a new checkpoint. */
  readonly fruitless: boolean;
}

const latestOf = (histories: readonly History[]): number[] => histories.map(({ standing }) => standing.latest);

/** Each ledger is made once, so that its number can be part of a state. */
export class Ledgers {
  readonly all: Ledger[] = [];
  private readonly byKey = new Map<string, Ledger>();

  /** With `indexed` lines, rounds claim none. */
  constructor(private readonly indexed: boolean) {
    this.interned({ requests: 0, rounds: 0, lines: [], fruitless: false });
  }

  /** `histories` are those before the initiator is asked. */
  requested(
    { requests, rounds, open, lines, fruitless }: Ledger,
    initiator: number,
    histories: readonly History[],
  ): Ledger {
    const started = { rounds: rounds + 1, open: { initiator, before: latestOf(histories) } };
    return this.interned({ requests: requests + 1, ...(open ? { rounds, open } : started), lines, fruitless });
  }

  ended({ requests, rounds, open, lines, fruitless }: Ledger, histories: readonly History[]): Ledger {
    if (open === undefined || this.indexed) return this.interned({ requests, rounds, lines, fruitless });
    const { initiator, before } = open;
    const line = latestOf(histories);
    return line[initiator] === before[initiator]
      ? this.interned({ requests, rounds, lines, fruitless: true })
      : this.interned({ requests, rounds, lines: [...lines, { line, initiator }], fruitless });
  }

  private interned(contents: Omit<Ledger, "id">): Ledger {
    const key = JSON.stringify(contents);
    if (!this.byKey.has(key)) this.byKey.set(key, this.all[this.all.push({ id: this.all.length, ...contents }) - 1]);
    return this.byKey.get(key) as Ledger;
  }
}
