import { subjectsWhere } from "../../analysis/findings/findings.js";
import type { Subjects } from "../../analysis/findings/subjects.js";
import { crossingMessage } from "../../analysis/witness/build.js";
import type { Witness, WitnessMessage } from "../../analysis/witness/types.js";
import type { FindingRule } from "../../rules/rule.js";
import { type ChannelRecord, type Conserved, HOUSEKEEPING } from "../../trace/contents.js";
import { ANY_SEND, type Trace } from "../../trace/model.js";
import { checkpointId, findCheckpoint, ProcessNames } from "../../trace/names.js";
import { ownerOf } from "../../trace/sorted.js";
import { unstated, wholeOf } from "../labels.js";
import type { ClaimResult } from "../result.js";
import { type ChannelTools, judgeChannels } from "./channels.js";
import { type Counted, Counters, counterWitness, Tally } from "./counters.js";
import { Ledger } from "./ledger.js";
import { contentsOf } from "./shown.js";
import { BareSnapshot, type Channel, type InTransit, type Member, type Snapshot, stateAmount } from "./snapshot.js";
import { snapshotSubjects } from "./subject.js";
import { sumsOf, sumWitness } from "./sums.js";

/** The run that a claim was judged on. */
export interface Scene {
  readonly view: Trace;
  /** The sends of the messages in transit between the claim's checkpoints. */
  inTransit(): readonly number[];
  named(name: string): readonly WitnessMessage[];
}

export const COUNTED_IN_ORDER = "channels are FIFO, since counters cannot show that one message overtook another";
const MOST_SHOWN = 4;

const failing = (result: ClaimResult, witness: Witness): ClaimResult =>
  result.holds === false ? result : { ...result, holds: false, witness, undecided: undefined };
const open = (result: ClaimResult, why: string): ClaimResult =>
  result.holds === true ? { ...result, holds: null, undecided: why } : result;

/** Judges what a snapshot holds beyond its cut: its counters, its channel states and its saved values. */
export class StateJudge {
  /** The log has events, so that a cut can have an orphan. */
  readonly hasEvents: boolean;
  readonly assumptions = new Set<string>();
  readonly counters: Counters | undefined;
  /** The saved values that are worth showing. */
  readonly shown: readonly string[];
  /** Some saved value was compared with something. */
  checkedValues = false;
  private readonly whole: Trace;
  private readonly names: ProcessNames;
  private readonly records = new Map<number, ChannelRecord[]>();
  private readonly tools: Omit<ChannelTools, "named">;
  private readonly ledger: Ledger | undefined;
  private readonly tally: Tally;
  private readonly snapshots: Snapshot[] = [];

  constructor(
    private readonly trace: Trace,
    private readonly conserved: Conserved | undefined,
    /** Some rule reads what snapshots hold. */
    private readonly isAsked: boolean,
  ) {
    const whole = wholeOf(trace);
    const { contents, run, checkpoints } = whole;
    this.whole = whole;
    this.names = new ProcessNames(run.processes);
    this.hasEvents = run.messages !== "logged" || run.kind.some((kind) => kind & ANY_SEND);
    this.counters = Counters.of(whole);
    this.tally = new Tally(whole);
    for (const record of contents?.channels ?? []) {
      const c = checkpoints.first[record.to] + record.checkpoint;
      if (!this.records.get(c)?.push(record)) this.records.set(c, [record]);
    }
    const meant = (carrier: "channel" | "checkpoint"): string[] =>
      [...(contents?.names[carrier] ?? [])].filter((name) => !HOUSEKEEPING.test(name));
    const shared = meant("channel").filter((name) => !this.hasEvents || contents?.names.message.has(name));
    const quantity = conserved?.message ?? (shared.length === 1 ? shared[0] : undefined);
    const standIns = [...meant("channel"), ...(quantity ? [quantity] : [])];
    this.tools = { quantity, hasValues: ({ values }) => standIns.some((name) => values(name) !== undefined) };
    const isNumber = (name: string): boolean =>
      run.processes.some((_, process) => stateAmount(whole, { process, index: 1, checkpoint: 0, id: "" }, name));
    this.shown = conserved ? [conserved.state] : meant("checkpoint").filter(isNumber).slice(0, MOST_SHOWN);
    this.ledger = conserved && this.hasEvents && run.messages === "logged" ? new Ledger(trace, conserved) : undefined;
  }

  /** Whether there is anything to say of snapshots beyond their cuts. */
  get isOfUse(): boolean {
    return this.shown.length > 0 || this.counters !== undefined || this.whole.contents?.channels !== undefined;
  }

  /** Takes each claim once its cut is judged. `place` is its place among the results. */
  look(judged: ClaimResult, scene?: Scene, place = this.snapshots.length): ClaimResult {
    const { whole } = this;
    const { name, source } = judged;
    if (!this.isOfUse && !this.isAsked) {
      this.snapshots[place] = new BareSnapshot(judged, this.membersOf);
      return judged;
    }
    const members = this.membersOf(judged);
    let [result, counted] = this.byCounters(judged, members);
    const actual = scene && this.hasEvents && whole.run.messages === "logged" ? scene.inTransit() : undefined;
    const inTransit = actual?.map((send): InTransit => ({ ...crossingMessage((scene as Scene).view, send), send }));
    const isRecorded = whole.contents?.channels !== undefined;
    const snapshot = {
      name,
      source,
      members,
      size: members.length,
      channels: this.channelsOf(members, inTransit, this.hasEvents ? undefined : counted),
      showsChannels: isRecorded || inTransit !== undefined || counted !== undefined,
    };
    this.snapshots[place] = snapshot;
    // A recovery line or a live state is no snapshot that the processes recorded channels for.
    const isSaved = members.every(({ index, id }) => index > 0 && !id.endsWith(":end"));
    // A claim's own list being right does not excuse what the processes recorded.
    if (isRecorded && isSaved && result.channelState !== false && result.channelState !== null) {
      const canCompare = result.holds && (inTransit ?? counted) !== undefined;
      const found = canCompare
        ? judgeChannels(whole, snapshot, { ...this.tools, named: (each) => scene?.named(each) ?? [] })
        : false;
      result =
        typeof found === "object"
          ? { ...failing(result, found), channelState: false }
          : { ...result, channelState: found || (result.channelState ?? null) };
    }
    const found = result.holds === false ? false : this.ledger?.judge(members);
    this.checkedValues ||= Boolean(found);
    return typeof found === "object" ? failing(result, found) : result;
  }

  /** Adds up all snapshots, lets the conservation rule judge them, and gives the subjects for the other rules. */
  async settle(
    results: readonly ClaimResult[],
    rule: FindingRule | undefined,
  ): Promise<{ claims: ClaimResult[]; subjects: Subjects }> {
    const { whole, conserved } = this;
    const claimed = new Set(this.snapshots.flatMap((each) => (each.size === 1 ? each.members[0].checkpoint : [])));
    const lone = unstated(this.trace).flatMap(({ name, members: [c, other] }): Snapshot | [] =>
      other !== undefined || claimed.has(c)
        ? []
        : { name, source: "label", members: [this.memberAt(c)], size: 1, channels: [], showsChannels: false },
    );
    const snapshots = [...this.snapshots, ...lone];
    const isSaved = (i: number): boolean =>
      i < results.length && !results[i].checkpoints.some((id) => id.endsWith(":end"));
    const sound = snapshots.map((_, i) => results[i]?.holds === true);
    const sums = conserved
      ? sumsOf(whole, conserved, snapshots, sound, this.tools.hasValues).map((sum, i) => (isSaved(i) ? sum : undefined))
      : [];
    const subjects = snapshotSubjects(whole, snapshots, sums);
    const unbalanced = new Set(conserved && rule ? await subjectsWhere(rule, subjects) : []);
    const claims = results.map((judged, i) => {
      const sum = sums[i];
      this.checkedValues ||= typeof sum === "object" && sum.expected !== undefined;
      const result =
        typeof sum === "string"
          ? open(judged, sum)
          : sum && unbalanced.has(i)
            ? failing(judged, sumWitness(snapshots[i], sum))
            : judged;
      if (!this.isOfUse) return result;
      return {
        ...result,
        contents: contentsOf(
          whole,
          snapshots[i],
          this.shown,
          this.tools.quantity,
          typeof sum === "object" ? sum : undefined,
        ),
      };
    });
    return { claims, subjects };
  }

  private readonly membersOf = ({ checkpoints }: ClaimResult): Member[] =>
    checkpoints.map((id) => this.memberAt(findCheckpoint(this.whole, this.names, id)));

  private memberAt(checkpoint: number): Member {
    const { first } = this.whole.checkpoints;
    const process = ownerOf(first, checkpoint);
    return {
      process,
      index: checkpoint - first[process],
      checkpoint,
      id: checkpointId(this.whole, checkpoint, process),
    };
  }

  /** With no events, counters decide the cut. Beside events they must agree with them, or one of the two is not whole. */
  private byCounters(result: ClaimResult, members: readonly Member[]): [ClaimResult, Counted[] | undefined] {
    const { counters, whole } = this;
    if (counters === undefined) return [result, undefined];
    const read = members.map((member) => counters.at(member));
    const counted = read.filter((each) => typeof each !== "string");
    const why = read.find((each) => typeof each === "string");
    if (why !== undefined) return [this.hasEvents ? result : open(result, why), undefined];
    if (this.hasEvents) {
      const isComparable = whole.run.messages === "logged" && !this.trace.history?.restores.length;
      const odd = isComparable ? members.find((member, i) => !this.tally.agrees(member, counted[i])) : undefined;
      return [
        odd
          ? open(result, `the counters of ${odd.id} do not match the sends and receives that are logged before it`)
          : result,
        counted,
      ];
    }
    const witness = counterWitness(whole, members, counted);
    if (witness) return [failing(result, witness), counted];
    this.assumptions.add(COUNTED_IN_ORDER);
    if (result.partial)
      return [open(result, "counters do not show whether a partial snapshot extends to a global checkpoint"), counted];
    const isPlain = result.criterion === "consistent" && result.channelState === undefined;
    return [isPlain ? result : open(result, "counters decide only whether a global checkpoint is consistent"), counted];
  }

  private channelsOf(
    members: readonly Member[],
    inTransit: readonly InTransit[] | undefined,
    counted: readonly Counted[] | undefined,
  ): Channel[] {
    const places = new Map(members.map(({ process }, i) => [process, i]));
    const arriving = new Map<string, InTransit[]>();
    for (const message of inTransit ?? [])
      if (!arriving.get(message.to)?.push(message)) arriving.set(message.to, [message]);
    // Per receiver, the processes that count messages to it.
    const counting = new Map<number, number[]>();
    for (const [i, { sent }] of counted?.entries() ?? [])
      for (const [to, count] of sent)
        if (count > 0 && !counting.get(to)?.push(members[i].process)) counting.set(to, [members[i].process]);
    return members.flatMap(({ process: to, checkpoint }, j) => {
      const records = (this.records.get(checkpoint) ?? []).filter(({ from }) => from === undefined || places.has(from));
      const messages = arriving.get(this.whole.run.processes[to]) ?? [];
      const byCount = (from: number): number =>
        (counted?.[places.get(from) ?? 0].sent.get(to) ?? 0) - (counted?.[j].received.get(from) ?? 0);
      const differing = [...new Set([...(counting.get(to) ?? []), ...(counted?.[j].received.keys() ?? [])])]
        .filter((from) => places.has(from) && byCount(from) !== 0)
        .sort((a, b) => (places.get(a) as number) - (places.get(b) as number));
      const senders = [
        ...records.map(({ from }) => from),
        ...messages.map(({ from }) => this.names.find(from)),
        ...differing,
      ];
      const isPooled = senders.includes(undefined);
      return (isPooled ? [undefined] : [...new Set(senders)]).map((from): Channel => {
        const actual = inTransit && messages.filter((message) => isPooled || this.names.find(message.from) === from);
        const counts = counted && (from === undefined ? differing : [from]).reduce((sum, p) => sum + byCount(p), 0);
        return {
          from,
          to,
          records: records.filter((record) => isPooled || record.from === from),
          actual,
          size: actual?.length ?? counts,
        };
      });
    });
  }
}
