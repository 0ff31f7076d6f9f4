import type { Witness } from "../../analysis/witness/types.js";
import { sentence } from "../../analysis/witness/wording.js";
import { type Amount, amountText, areEqual, differByRounding, minus, plus, ZERO } from "../../trace/amount.js";
import type { Conserved } from "../../trace/contents.js";
import { APPLICATION, SEND, type Trace } from "../../trace/model.js";
import { type Origin, sourcesAt, spotName } from "../../trace/provenance.js";
import { wholeOf } from "../labels.js";
import { carried, type Member, originsOf, stateAmount } from "./snapshot.js";

/** One process's own account: per checkpoint, what its transfers leave. */
interface Account {
  readonly left: readonly (Amount | undefined)[];
  /** The record that gives the starting value: its join, or a checkpoint that most of the others agree with. */
  readonly base: Origin | undefined;
  readonly isJoined: boolean;
}

/** The first of the most common, which is the likely right one where a few are wrong. */
export function commonest(amounts: readonly Amount[]): Amount | undefined {
  const counts = new Map<string, number>();
  for (const amount of amounts) counts.set(amountText(amount), (counts.get(amountText(amount)) ?? 0) + 1);
  const most = [...counts.values()].reduce((high, count) => Math.max(high, count), 0);
  return amounts.find((amount) => counts.get(amountText(amount)) === most);
}

/** Checks each saved value against the sends and receives of its own process. */
export class Ledger {
  private readonly whole: Trace;
  private readonly accounts = new Map<number, Account>();

  constructor(
    private readonly trace: Trace,
    private readonly conserved: Conserved,
  ) {
    this.whole = wholeOf(trace);
  }

  /** A witness that names the culprits, or else whether any of these values could be checked. */
  judge(members: readonly Member[]): Witness | boolean {
    const { whole, conserved } = this;
    const rows = members.flatMap((member) => {
      const account = this.accountOf(member.process);
      const [saved, left] = [stateAmount(whole, member, conserved.state), account.left[member.index]];
      return saved && left ? { member, saved, left, account } : [];
    });
    const wrong = rows.filter(({ saved, left }) => !areEqual(saved, left) && !differByRounding(saved, left));
    if (wrong.length === 0) return rows.length > 0;
    const clauses = wrong.map(({ member, saved, left, account }) => {
      const [origin] = originsOf(whole, [member]);
      const since = account.isJoined || !account.base ? "" : `, going by what it saved at ${spotName(account.base)}`;
      return `${whole.run.processes[member.process]} saved ${amountText(saved)} at ${origin ? spotName(origin) : member.id}, but its transfers leave ${amountText(left)}${since}`;
    });
    return {
      kind: "value",
      checkpoints: wrong.map(({ member }) => member.id),
      messages: [],
      text: sentence(clauses, "processes"),
      sources: sourcesAt(wrong.map(({ account }) => account.base)),
    };
  }

  private accountOf(process: number): Account {
    const account = this.accounts.get(process) ?? this.open(process);
    this.accounts.set(process, account);
    return account;
  }

  private open(process: number): Account {
    const { whole, conserved } = this;
    const flows = this.flowsOf(process);
    const memberAt = (index: number): Member => ({ process, index, checkpoint: 0, id: "" });
    const starts = flows.map((flow, index) => {
      const saved = stateAmount(whole, memberAt(index), conserved.state);
      return saved && flow && minus(saved, flow);
    });
    const known = starts.filter((start) => start !== undefined);
    const start = starts[0] ?? (known.length > 1 ? commonest(known) : undefined);
    const [base] = starts[0]
      ? [whole.contents?.join(process)?.origin]
      : originsOf(whole, [memberAt(starts.indexOf(start))]);
    return { left: flows.map((flow) => start && flow && plus(start, flow)), base, isJoined: starts[0] !== undefined };
  }

  /** Per checkpoint from the initial one, what has come in less what has gone out. A restore takes that back too. */
  private flowsOf(process: number): (Amount | undefined)[] {
    const { whole } = this;
    const { run, checkpoints } = whole;
    const { message } = this.conserved;
    const restores = new Map(
      this.trace.history?.restores.flatMap((each) => (each.process === process ? [[each.event, each.position]] : [])),
    );
    const restored = new Map<number, Amount | undefined>(
      [...restores.values()].map((position) => [position, undefined]),
    );
    const flows: (Amount | undefined)[] = [];
    let flow: Amount | undefined = message === undefined ? undefined : ZERO;
    for (let c = checkpoints.first[process], e = run.firstEvent[process]; c < checkpoints.first[process + 1] - 1; c++) {
      for (; e <= checkpoints.position[c]; e++) {
        if (restored.has(e)) restored.set(e, flow);
        if (e === checkpoints.position[c]) break;
        const position = restores.get(e);
        if (position !== undefined) flow = restored.get(position);
        if (!(run.kind[e] & APPLICATION)) continue;
        const amount = carried(whole, e, message ?? "");
        flow = flow && amount && (run.kind[e] === SEND ? minus : plus)(flow, amount);
      }
      flows.push(flow);
    }
    return flows;
  }
}
