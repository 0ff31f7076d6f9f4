import type { StandardCriterion } from "../../analysis/graph/edges.js";
import type { Witness } from "../../analysis/witness/types.js";
import type { Claim } from "../../trace/claims.js";
import { channelStateWitness } from "../channel-state.js";
import { doubledLabel } from "../claims.js";
import { described, type History, isSend, type LiveMessage, type LiveProcess } from "./history.js";
import { Leaps } from "./leaps.js";
import { Probe, type ProbeHost } from "./probe.js";
import type { Floor } from "./z-graph.js";

type Listener = Parameters<ProbeHost["follow"]>[1];
type Members = ReadonlyMap<LiveProcess, number>;

/** `record` is the claim's place among the claim records; a label has none. */
export type OnBroken = (name: string, record: number | undefined, witness: Witness) => void;

const FLOORS_KEPT = 4;

/** Finds the claims that are broken whatever is logged next. */
export class LiveClaims {
  private readonly listeners = new Map<LiveProcess, Listener[]>();
  private readonly labels = new Map<string, { floor: Floor; probe?: Probe; members: Map<LiveProcess, number> }>();
  private readonly recorded = new Set<string>();
  private readonly leaps: Leaps[] = [];
  private records = 0;
  /** Per criterion, recent lines known to meet it. Starting from one keeps a claim's cost off the log's length. */
  private readonly floors = new Map<StandardCriterion, Floor[]>();
  private channels = { cut: [] as number[], messages: new Set<LiveMessage>() };

  constructor(
    private readonly history: History,
    private readonly recoveryLine: () => Floor,
    private readonly onBroken: OnBroken,
  ) {}

  event(process: LiveProcess): void {
    for (const listener of this.listeners.get(process)?.slice() ?? []) listener.event(process.events.length - 1);
  }

  /** The process has taken a checkpoint, or has left. */
  closed(process: LiveProcess): void {
    const listeners = this.listeners.get(process) ?? [];
    this.listeners.delete(process);
    for (const listener of listeners) listener.closed();
  }

  /** Must come before the recovery line moves to this checkpoint. */
  label(name: string, process: LiveProcess, index: number): void {
    if (this.recorded.has(name)) return;
    const claim = this.labels.get(name);
    if (claim === undefined) {
      this.labels.set(name, { floor: this.recoveryLine(), members: new Map([[process, index]]) });
      return;
    }
    // A label is a claim only once it is shared.
    const shared = claim.probe !== undefined;
    claim.probe ??= this.probe(name, undefined, "consistent", claim.floor, () => {});
    if (claim.probe.done) return;
    const earlier = claim.members.get(process);
    if (earlier !== undefined) {
      claim.probe.done = true;
      this.onBroken(name, undefined, doubledLabel(name, process.id(earlier), process.id(index)));
      return;
    }
    claim.members.set(process, index);
    for (const [member, k] of shared ? [[process, index] as const] : claim.members) claim.probe.add(member, k);
  }

  /** Without a graph for its criterion, a claim is left to the audit at the end; so are its live states. */
  record(claim: Claim, criterion: StandardCriterion | undefined): void {
    const record = this.records++;
    this.recorded.add(claim.name);
    const label = this.labels.get(claim.name);
    if (label?.probe) label.probe.done = true;
    const parts = claim.line.flatMap((id) =>
      [/^\s*(.+?)\s*:\s*(\d+)\s*$/.exec(id) ?? []].filter(({ length }) => length > 0),
    );
    const members: Members = new Map(parts.map(([, name, index]) => [this.history.mention(name), Number(index)]));
    if (criterion === undefined || members.size < parts.length) return;
    const floors = this.floors.get(criterion) ?? [];
    this.floors.set(criterion, floors);
    const candidates = criterion === "consistent" ? [this.recoveryLine(), ...floors] : floors;
    const floor =
      candidates.find((line) => [...members].every(([process, index]) => line(process.number) <= index)) ?? (() => 0);
    let missing = members.size;
    const probe = this.probe(claim.name, record, criterion, floor, (reachOf) => {
      if (missing > 0) return;
      const line = this.history.processes.map(reachOf);
      if (floors.unshift((p) => line[p] ?? 0) > FLOORS_KEPT) floors.pop();
    });
    for (const [process, index] of members) {
      this.onceTaken(process, index, () => {
        missing--;
        probe.add(process, index);
        const witness =
          missing === 0 && !probe.done && members.size === claim.line.length && this.channelWitness(claim, members);
        if (!witness) return;
        probe.done = true;
        this.onBroken(claim.name, record, witness);
      });
    }
  }

  private probe(
    name: string,
    record: number | undefined,
    criterion: StandardCriterion,
    floor: Floor,
    settled: ProbeHost["settled"],
  ): Probe {
    return new Probe(criterion, floor, {
      follow: (process, listener) => this.follow(process, listener),
      leapsOf: (process) => this.leapsOf(process),
      broken: (witness) => this.onBroken(name, record, witness),
      settled,
    });
  }

  private leapsOf(process: LiveProcess): Leaps {
    this.leaps[process.number] ??= new Leaps(process);
    return this.leaps[process.number];
  }

  private follow(process: LiveProcess, listener: Listener): void {
    if (!this.listeners.get(process)?.push(listener)) this.listeners.set(process, [listener]);
  }

  private onceTaken(process: LiveProcess, index: number, then: () => void): void {
    if (index < process.open) then();
    else if (!process.left)
      this.follow(process, { event: () => {}, closed: () => this.onceTaken(process, index, then) });
  }

  /** Once all its checkpoints are taken, what is in transit is certain: a receive before them would have been seen. */
  private channelWitness({ inTransit }: Claim, members: Members): Witness | undefined {
    if (inTransit === undefined) return undefined;
    if ([...members].some(([process, index]) => process.cuts[index] < (this.channels.cut[process.number] ?? 0)))
      this.channels = { cut: [], messages: new Set() };
    const { cut, messages } = this.channels;
    for (const [process, index] of members) {
      for (let position = cut[process.number] ?? 0; position < process.cuts[index]; position++) {
        const message = process.events[position];
        if (message && !message.control && isSend(message, process, position)) messages.add(message);
      }
      cut[process.number] = process.cuts[index];
    }
    for (const message of messages)
      if (message.receive && message.receive.position < cut[message.to.number]) messages.delete(message);
    const actual = [...messages]
      .filter(({ from, to }) => members.has(from) && members.has(to))
      .map((message) => described(message, "in-transit"));
    return channelStateWitness(
      [...members].map(([process, index]) => process.id(index)),
      inTransit,
      actual,
      undefined,
    );
  }
}
