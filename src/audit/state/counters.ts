import type { Witness } from "../../analysis/witness/types.js";
import { sentence } from "../../analysis/witness/wording.js";
import type { Contents } from "../../trace/contents.js";
import { ANY_RECEIVE, ANY_SEND, NONE, RECEIVE, SEND, type Trace } from "../../trace/model.js";
import { naturalOrder } from "../../trace/names.js";
import type { Member } from "./snapshot.js";

/** Messages so far, by peer. */
type Counts = ReadonlyMap<number, number>;

export interface Counted {
  readonly sent: Counts;
  readonly received: Counts;
}

/** A list as its numbers, or an object as its pairs, in JSON or as Python, Go and Java print them. */
function itemsOf(value: unknown): [peer: string | undefined, count: number][] | undefined {
  if (typeof value !== "string") return undefined;
  const text = value.replace(/^\s*(?:map)?[[{(]|[\]})]\s*$/g, "");
  if (/^[\d\s,;]*$/.test(text))
    return text === value && !/\d\D+\d/.test(text)
      ? undefined
      : (text.match(/\d+/g) ?? []).map((count) => [undefined, +count]);
  const pairs = [...text.matchAll(/\s*(?:"([^"]+)"|'([^']+)'|([^\s,=]+))\s*[:=]\s*(\d+)\s*[,;]?/gy)];
  const length = pairs.reduce((sum, [whole]) => sum + whole.length, 0);
  return length === text.length ? pairs.map(([, a, b, c, count]) => [a ?? b ?? c, +count]) : undefined;
}

/** The counts of messages sent and received that checkpoints carry. */
export class Counters {
  /** Per place in a list, the process. Undefined if that is unclear. */
  private readonly order: readonly number[] | undefined;

  private constructor(
    private readonly whole: Trace,
    private readonly contents: Contents,
    lists: readonly (readonly [process: number, counts: readonly number[]])[],
  ) {
    const { processes } = whole.run;
    const asLogged = [...processes.keys()];
    const byName = asLogged.toSorted((a, b) => naturalOrder(processes[a], processes[b]));
    // In a shared log, processes appear in any order. None counts messages to itself, which shows whose a place is.
    const fits = (order: readonly number[]): boolean => lists.every(([p, counts]) => !counts[order.indexOf(p)]);
    const fitting = [asLogged, byName].filter(fits);
    this.order = `${asLogged}` === `${byName}` ? asLogged : fitting.length === 1 ? fitting[0] : undefined;
  }

  /** Undefined if no checkpoint has both by peer. */
  static of(whole: Trace): Counters | undefined {
    const { contents, checkpoints, run } = whole;
    if (!contents?.names.checkpoint.has("sent") || !contents.names.checkpoint.has("received")) return undefined;
    if (checkpoints.source.kind !== "inline") return undefined;
    const lists: [number, number[]][] = [];
    let any = false;
    for (const p of run.processes.keys()) {
      for (let k = 1; k < checkpoints.first[p + 1] - checkpoints.first[p] - 1; k++) {
        const both = ["sent", "received"].map((name) => itemsOf(contents.checkpoint(p, k)(name)));
        any ||= both.every((items) => items !== undefined);
        for (const items of both)
          if (items?.length && items[0][0] === undefined) lists.push([p, items.map(([, count]) => count)]);
      }
    }
    return any ? new Counters(whole, contents, lists) : undefined;
  }

  /** Or why they cannot be used. */
  at({ process, index, id }: Member): Counted | string {
    if (index === 0) return { sent: new Map(), received: new Map() };
    const size = this.whole.run.processes.length;
    const read = (name: string): Counts | string => {
      const items = itemsOf(this.contents.checkpoint(process, index)(name));
      if (items === undefined) return `${id} has no counts of messages ${name} by peer`;
      const isList = items.length > 0 && items[0][0] === undefined;
      if (isList && items.length !== size)
        return `${id} lists ${items.length} counts of messages ${name}, for ${size} processes`;
      if (isList && !this.order)
        return "it is unclear in which order the counts list the processes; write them as an object";
      const counts = items.map(([peer, count], i): [number, number] => [
        peer === undefined ? (this.order?.[i] ?? NONE) : this.contents.processNamed(peer),
        count,
      ]);
      const stranger = counts.findIndex(([peer, count]) => peer === NONE && count > 0);
      return stranger < 0 ? new Map(counts) : `${id} counts messages of ${items[stranger][0]}, which has no record`;
    };
    const [sent, received] = [read("sent"), read("received")];
    return typeof sent === "string" ? sent : typeof received === "string" ? received : { sent, received };
  }
}

/** More received than sent is an orphan on any channel. */
export function counterWitness(
  whole: Trace,
  members: readonly Member[],
  counted: readonly Counted[],
): Witness | undefined {
  const { processes } = whole.run;
  const places = new Map(members.map(({ process }, i) => [process, i]));
  const excess = members.flatMap((receiver, j) =>
    [...counted[j].received].flatMap(([from, received]) => {
      const i = places.get(from);
      const sent = i === undefined ? received : (counted[i].sent.get(receiver.process) ?? 0);
      return i !== undefined && received > sent ? { sender: members[i], receiver, sent, received } : [];
    }),
  );
  if (excess.length === 0) return undefined;
  const clauses = excess.map(
    ({ sender, receiver, sent, received }) =>
      `at ${receiver.id}, ${processes[receiver.process]} has received ${received} from ${processes[sender.process]}, which has sent it ${sent} at ${sender.id}`,
  );
  const checkpoints = [...new Set(excess.flatMap(({ sender, receiver }) => [sender.id, receiver.id]))];
  return { kind: "counters", checkpoints, messages: [], text: sentence(clauses, "channels") };
}

const MASKS = [SEND, ANY_SEND, RECEIVE, ANY_RECEIVE];

/** Compares counters with the events that are logged beside them. Checkpoints must come in their process's order, or it starts again. */
export class Tally {
  private readonly upTo = new Map<number, { position: number; counts: Map<number, number>[] }>();

  constructor(private readonly whole: Trace) {}

  /** Counters may count protocol messages or leave them out. */
  agrees({ process, checkpoint }: Member, { sent, received }: Counted): boolean {
    const { run, checkpoints } = this.whole;
    const end = checkpoints.position[checkpoint];
    const kept = this.upTo.get(process);
    const tally =
      kept && kept.position <= end
        ? kept
        : { position: run.firstEvent[process], counts: MASKS.map(() => new Map<number, number>()) };
    this.upTo.set(process, tally);
    for (; tally.position < end; tally.position++) {
      const [kind, peer] = [run.kind[tally.position], run.peer[tally.position]];
      for (const [i, counts] of tally.counts.entries())
        if (kind & MASKS[i]) counts.set(peer, (counts.get(peer) ?? 0) + 1);
    }
    const isWithin = (some: Counts, all: Counts): boolean =>
      [...some].every(([peer, count]) => count === (all.get(peer) ?? 0));
    const matches = (counts: Counts, logged: Counts[]): boolean =>
      logged.some((each) => isWithin(counts, each) && isWithin(each, counts));
    return matches(sent, tally.counts.slice(0, 2)) && matches(received, tally.counts.slice(2));
  }
}
