import type { Witness } from "../../analysis/witness/types.js";
import { NONE, SEND } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import { compareSpots, NAMELESS, type Skipped } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { MessageHints } from "./message-hints.js";
import { MissedReceives } from "./missed-receives.js";
import { type Case, type Judged, restsOn, type Threat } from "./threat.js";
import type { Gist } from "./words.js";

export const READ_OR_IGNORE = "add a pattern or a type for such lines, or name them with ignore: in a mapping";

const isOfValues = ({ witness }: Judged): boolean => witness?.kind === "value" || witness?.kind === "sum";

/** Finds the skipped lines that may be the end of a message. */
export class SkippedMessages {
  private readonly threats: Threat[] = [];
  private readonly hints: MessageHints;
  private readonly unreceived = new Map<string, number[]>();
  /** Per sender and then receiver, the last send that is never received. */
  private readonly lastUnreceived = new Map<number, Map<number, number>>();
  /** By name, the sends that a restore undid although a receive is paired with them. */
  private readonly undone = new Map<string, number>();
  /** The first line with each name that looks like a message's and is none. */
  private readonly unknown = new Map<string, Skipped>();
  /** Per log, the last line that seems to be a send, and the first that seems to be a receive. */
  private readonly lastSend = new Map<string, Skipped>();
  private readonly firstReceive = new Map<string, Skipped>();
  private readonly missed = new MissedReceives();
  private readonly suspected = new Set<string>();

  constructor(private readonly known: Case) {
    const { run } = known.whole;
    const sends = known.unreceived();
    for (const send of sends) {
      const [name, from] = [nameAt(run.messageNames, send), ownerOf(run.firstEvent, send)];
      if (!this.unreceived.get(name)?.push(send)) this.unreceived.set(name, [send]);
      this.lastUnreceived.set(from, (this.lastUnreceived.get(from) ?? new Map()).set(run.peer[send], send));
    }
    for (const receive of known.trace.orphans ?? [])
      this.undone.set(nameAt(run.messageNames, receive), run.partner[receive]);
    this.hints = new MessageHints(known, [...sends.slice(0, 50), ...[...this.undone.values()].slice(0, 50)]);
  }

  look(line: Skipped, gist: Gist): void {
    const hint = this.hints.of(line, gist);
    if (hint === undefined) return;
    const { sends, receives, from, to, isAside, named, unknown } = hint;
    if (receives || from.length > 0 || !sends || to.length === 0)
      for (const name of named)
        for (const send of this.unreceived.get(name)?.slice(0, 20) ?? []) this.missedReceive(line, send);
    for (const name of sends || !receives ? named : []) this.missedResend(line, name);
    for (const name of unknown) {
      const first = this.unknown.get(name);
      if (first === undefined) this.unknown.set(name, line);
      else if (this.threats.length < 1000) this.threats.push(this.missedMessage([first, line], [first, line]));
    }
    if (isAside || named.length > 0) return;
    // Where messages pair up in order, one missing end moves all the pairs after it, so any wording counts.
    const isLoose = this.hints.names.has(NAMELESS) || (/"message":/.test(line.text) && !sends && !receives);
    const { log } = line.file;
    if (to.length > 0 && (sends || (isLoose && !receives))) this.lastSend.set(log, line);
    if (from.length > 0 && (receives || isLoose) && !this.firstReceive.has(log)) this.firstReceive.set(log, line);
    for (const sender of sends && !receives && to.length > 0 ? [] : from)
      for (const send of this.lastUnreceived.get(sender)?.values() ?? [])
        if (!this.suspected.has(`next ${log} ${send}`) && this.mayBeNextOnChannel(line, send)) {
          this.suspected.add(`next ${log} ${send}`);
          this.missedReceive(line, send);
        }
  }

  finish(): Threat[] {
    const [sends, receives] = [[...this.lastSend.values()], [...this.firstReceive.values()]];
    if (sends.length > 0 && receives.length > 0) this.threats.push(this.missedMessage(sends, receives));
    if (sends.length > 0 && this.hints.names.has(NAMELESS))
      this.threats.push({
        kind: "skipped",
        at: sends.slice(0, 1),
        message: "a skipped line may be a send, and messages are paired in order",
        fix: READ_OR_IGNORE,
        claim: (claim) => !claim.holds || claim.channelState !== undefined,
        recovery: () => true,
      });
    return this.threats;
  }

  /** Of the lines that would do the same to a witness, only the first can be named. */
  private isFirst(suspicion: string): boolean {
    return this.suspected.size < this.suspected.add(suspicion).size;
  }

  /** A line that names only a sender fits a named message if it follows the receive of the message before. */
  private mayBeNextOnChannel(line: Skipped, send: number): boolean {
    const { whole, provenance } = this.known;
    const { kind, peer, partner, firstEvent, messageNames } = whole.run;
    if (nameAt(messageNames, send) === NAMELESS) return true;
    const first = Math.max(firstEvent[ownerOf(firstEvent, send)], send - 1000);
    let before = send - 1;
    while (before >= first && !(kind[before] === SEND && peer[before] === peer[send] && partner[before] !== NONE))
      before--;
    const received = before < first ? undefined : provenance.origins.event(partner[before]);
    return received === undefined || (compareSpots(line, received) ?? 1) > 0;
  }

  private missedReceive(line: Skipped, send: number): void {
    const { known } = this;
    const { run, checkpoints, recordedBy } = known.whole;
    const [from, to, name] = [ownerOf(run.firstEvent, send), run.peer[send], nameAt(run.messageNames, send)];
    if (!known.mayBeOf(line, to)) return;
    const isInWitness = (witness: Witness | null): boolean =>
      witness?.messages.some(
        (each) =>
          each.role !== "orphan" &&
          each.message === name &&
          each.from === run.processes[from] &&
          each.to === run.processes[to],
      ) ?? false;
    const isNew = run.partner[send] === NONE;
    const isUndone = isNew && known.trace.run.kind[send] !== run.kind[send];
    const sentBefore = recordedBy[send] - checkpoints.first[from];
    const claim = (judged: Judged): boolean => {
      if (!judged.holds)
        return isInWitness(judged.witness) || (isOfValues(judged) && known.mayStand(line, "before", judged, to));
      const isSentAfter = sentBefore > (judged.members.get(from) ?? 0);
      const mindsTransit = judged.channelState !== undefined || judged.criterion !== "consistent";
      return isNew && (isSentAfter || mindsTransit || name === NAMELESS) && known.mayStand(line, "before", judged, to);
    };
    const threat: Threat = {
      kind: "skipped",
      at: [line, ...[known.provenance.origins.event(send) ?? []].flat()],
      message: `${name === NAMELESS ? "a message" : name} from ${run.processes[from]} is never received, but a skipped line may be its receive`,
      fix: READ_OR_IGNORE,
      about: this.isFirst(`receive ${from} ${to} ${name}`) ? [name] : [],
      among: this.missed.among,
      claim,
      recovery: ({ holds, witness }) => (holds ? isUndone : isInWitness(witness)),
    };
    this.threats.push(threat);
    const reach = !isNew ? 0 : name === NAMELESS ? Number.POSITIVE_INFINITY : sentBefore;
    this.missed.add(threat, line.file, from, to, reach, isUndone);
  }

  private missedResend(line: Skipped, name: string): void {
    const { known } = this;
    const send = this.undone.get(name);
    const origin = send === undefined ? undefined : known.provenance.origins.event(send);
    if (send === undefined || origin === undefined || (compareSpots(line, origin) ?? 1) <= 0) return;
    if (!known.mayBeOf(line, ownerOf(known.whole.run.firstEvent, send))) return;
    if (!this.isFirst(`resend ${name}`)) return;
    const falls = ({ witness }: { witness: Witness | null }): boolean =>
      restsOn(witness, ({ message }) => message === name);
    const message = `a restore undoes the send of ${name}, but a skipped line may send it again`;
    this.threats.push({
      kind: "skipped",
      at: [line],
      message,
      fix: READ_OR_IGNORE,
      about: [name],
      claim: falls,
      recovery: falls,
    });
  }

  /** A whole message may be missing. It is an orphan only if it is sent after a checkpoint and received before one. */
  private missedMessage(sends: readonly Skipped[], receives: readonly Skipped[]): Threat {
    const { known } = this;
    const some = (lines: readonly Skipped[], side: "before" | "after", claim: Judged): Skipped | undefined =>
      lines.find((line) =>
        known.whole.run.processes.some((_, p) => known.mayBeOf(line, p) && known.mayStand(line, side, claim, p)),
      );
    return {
      kind: "skipped",
      at: [sends[0], receives[receives.length - 1]],
      message: "skipped lines may be the send and the receive of a message",
      fix: READ_OR_IGNORE,
      claim(claim) {
        if (!claim.holds) return claim.witness?.kind.startsWith("channel-") === true || isOfValues(claim);
        if (claim.channelState !== undefined || claim.criterion !== "consistent") return true;
        const [send, receive] = [some(sends, "after", claim), some(receives, "before", claim)];
        return send && receive ? [send, receive].sort((a, b) => compareSpots(a, b) ?? 0) : false;
      },
      recovery: ({ holds }) => holds === true,
    };
  }
}
