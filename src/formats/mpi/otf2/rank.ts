import type { Intake } from "../../intake.js";
import type { RankCalls } from "../calls.js";
import { CREATION, hasRoot, OPERATIONS, passes } from "./collectives.js";
import type { Communicators, View } from "./communicators.js";
import * as record from "./events.js";
import { type Table, UNDEFINED } from "./records.js";
import type { Region } from "./regions.js";

/** What the ranks of one archive share while they are read. */
export interface Shared {
  readonly intake: Intake;
  readonly ticksPerSecond: number;
  readonly regions: Table<Region>;
  readonly communicators: Communicators;
  /** The earliest time that the job was told, from which the run's times count. */
  start: number;
}

/** Where one thread stands. */
interface State {
  readonly events: record.Events;
  /** The outermost MPI function that it is in, and how many deep it is. */
  call: Region | undefined;
  depth: number;
  /** That call has had a record. */
  told: boolean;
  inCollective: boolean;
}

/** `MPI_PROC_NULL` is -1 or -2 by the library, and some tracers write it down. */
const NOBODY = UNDEFINED - 1;
const OVERLAP = "MPI calls of several threads at once";

/** Tells one rank's records as calls. */
export class RankReader {
  /** The calls that communicate but had no record, each with its first place. */
  readonly silent = new Map<Region, { times: number; readonly line: number; readonly time: number }>();
  private readonly views: Table<View> = [];
  private states: readonly State[] = [];
  /** Checkpoint regions that ended inside an MPI call wait for its end. */
  private readonly saving: Region[] = [];
  private hasPosted = false;
  private line = 0;
  /** The thread of the last deed, and its time. */
  private doer: State | undefined;
  private doneAt = 0;

  constructor(
    private readonly rank: number,
    readonly calls: RankCalls,
    private readonly shared: Shared,
  ) {}

  /** False if the records end inside an MPI call. */
  read(merged: record.MergedEvents): boolean {
    this.states = merged.all.map((events) => ({ events, call: undefined, depth: 0, told: false, inCollective: false }));
    let state = this.states[0];
    for (let events = merged.next(); events; events = merged.next()) {
      const { kind } = events;
      if (state.events !== events) state = this.states[merged.all.indexOf(events)];
      this.line++;
      if (kind === record.ENTER) this.enter(events, state);
      else if (kind === record.LEAVE) this.leave(events, state);
      else if (record.isMpi(kind)) this.communicate(events, state);
      else if (record.isOneSided(kind)) {
        if (state.call?.role !== "opaque") this.unmodelled(events, "one-sided communication");
      } else if (kind === record.MEASUREMENT) {
        if (events.off) this.unmodelled(events, "measurement switched off");
      } else if (kind > record.LAST_KNOWN)
        this.shared.intake.warnOnce(
          { file: events.file.name },
          `skipped the records of type ${kind}, which is newer than OTF2 3.0`,
        );
    }
    return !this.states.some(isBusy);
  }

  at(line: number, time: number): void {
    if (time < this.shared.start) this.shared.start = time;
    this.calls.at(line, time);
  }

  private fail({ file, number }: record.Events, message: string): never {
    return this.shared.intake.problems.fatal(
      { file: file.name, line: number },
      `${message}; the archive is damaged, or its tracer is at fault`,
    );
  }

  private timeOf(events: record.Events): number {
    return events.ticks / this.shared.ticksPerSecond;
  }

  private unmodelled(events: record.Events, operation: string): void {
    this.at(this.line, this.timeOf(events));
    this.calls.unmodelled(operation);
  }

  private regionOf(events: record.Events): Region {
    return this.shared.regions[events.region] ?? this.fail(events, `region ${events.region} is not defined`);
  }

  private enter(events: record.Events, state: State): void {
    const region = this.regionOf(events);
    if (region.role === undefined || state.depth++ > 0) return;
    state.call = region;
    state.told = false;
    if (region.role === "opaque") this.unmodelled(events, region.name);
  }

  private leave(events: record.Events, state: State): void {
    const region = this.regionOf(events);
    region.visited = true;
    if (region.checkpoint) this.saving.push(region);
    if (region.role !== undefined && state.call && --state.depth === 0) {
      const { call } = state;
      state.call = undefined;
      if (state.told) call.recorded = true;
      else if (call.role === "point-to-point" || call.role === "collective") {
        const silent = this.silent.get(call) ?? { times: 0, line: this.line, time: this.timeOf(events) };
        silent.times++;
        this.silent.set(call, silent);
      }
    }
    if (this.saving.length === 0 || isBusy(state)) return;
    this.place(state);
    for (const { name, checkpoint } of this.saving.splice(0)) this.calls.saved(name, checkpoint?.label);
  }

  /** Threads count as one process only while their deeds have one clear order. */
  private place(state: State): void {
    const time = this.timeOf(state.events);
    this.at(this.line, time);
    if (this.states.length === 1) return;
    const isTie = this.doer !== undefined && this.doer !== state && this.doneAt === time;
    if (isTie || this.states.some((other) => other !== state && isBusy(other))) this.calls.unmodelled(OVERLAP);
    this.doer = state;
    this.doneAt = time;
  }

  private begin(state: State): void {
    this.place(state);
    if (state.call ? !state.told : !state.inCollective) this.calls.call();
    state.told = true;
  }

  private communicate(events: record.Events, state: State): void {
    const { calls } = this;
    const { kind, request } = events;
    this.begin(state);
    if (kind === record.SEND || kind === record.ISEND) this.send(events, kind === record.ISEND ? request : undefined);
    else if (kind === record.RECV) this.receive(events);
    else if (kind === record.IRECV) this.receive(events, request);
    else if (kind === record.IRECV_REQUEST) {
      this.hasPosted = true;
      calls.post(request);
    } else if (kind === record.CANCELLED) calls.cancel(request);
    else if (kind === record.COLLECTIVE_REQUEST) calls.enter(request);
    else if (kind === record.COLLECTIVE_COMPLETE) this.complete(events, undefined, request);
    else {
      if (state.inCollective !== (kind === record.COLLECTIVE_END))
        this.fail(
          events,
          state.inCollective ? "a collective begins inside another" : "a collective ends that has not begun",
        );
      state.inCollective = !state.inCollective;
      if (state.inCollective) calls.enter();
      else this.complete(events, state.call);
    }
  }

  private send(events: record.Events, request?: number): void {
    if (events.peer >= NOBODY) return;
    const view = this.viewOf(events);
    this.calls.send(view.communicator, this.peerOf(events, view), events.tag, request);
  }

  private receive(events: record.Events, request?: number): void {
    const wasPosted = request !== undefined && this.hasPosted;
    if (events.peer >= NOBODY) {
      if (wasPosted) this.calls.cancel(request);
      return;
    }
    if (request !== undefined && !wasPosted)
      this.shared.intake.assumptions.add(
        "receives whose posting is not recorded were posted in the order of their ends",
      );
    const view = this.viewOf(events);
    this.calls.receive(view.communicator, this.peerOf(events, view), events.tag, request);
  }

  private complete(events: record.Events, call: Region | undefined, request?: number): void {
    const { calls, shared } = this;
    const kind =
      OPERATIONS[events.operation] ??
      this.fail(events, `collective operation ${events.operation} is not one of OTF2's`);
    const { flow, sizes } = kind;
    const operation = request !== undefined ? kind.immediate : kind === CREATION && call ? call.name : kind.name;
    const view = call?.role === "opaque" ? undefined : this.viewOf(events);
    if (view === undefined || view.inter) {
      if (view && flow !== "none") calls.unmodelled(`${operation} on an intercommunicator`);
      const communicator = shared.communicators.alone(this.rank);
      calls.leave({ operation, flow: "none", communicator, gives: false, takes: false }, request);
      return;
    }
    const { communicator } = view;
    const root = hasRoot(kind) ? this.peerOf(events, view) : undefined;
    if (sizes !== "none" && events.sent + events.received === 0)
      shared.intake.assumptions.add("a collective call that is recorded with 0 bytes passed no data");
    else if (sizes === "summed" && communicator.ranks.length > 1)
      shared.intake.assumptions.add(
        `in ${operation}, each rank that received data got some from each rank that sent any; the archive has only the sums`,
      );
    const gives =
      passes(kind, events.sent, events.received) && flow !== (root === this.rank ? "all-to-one" : "one-to-all");
    const takes =
      passes(kind, events.received, events.sent) && flow !== (root === this.rank ? "one-to-all" : "all-to-one");
    calls.leave({ operation, flow, communicator, root, gives, takes }, request);
  }

  private viewOf(events: record.Events): View {
    const known = this.views[events.communicator];
    if (known) return known;
    const view = this.shared.communicators.viewOf(events.communicator, this.rank);
    if (typeof view === "string") return this.fail(events, view);
    this.views[events.communicator] = view;
    return view;
  }

  private peerOf(events: record.Events, { peers, communicator }: View): number {
    return peers[events.peer] ?? this.fail(events, `${communicator.name} has no rank ${events.peer}`);
  }
}

const isBusy = ({ call, inCollective }: State): boolean => call !== undefined || inCollective;
