import type { Witness } from "../../analysis/witness/types.js";
import { isShortFor, shapeOf } from "../../trace/aliases.js";
import { ANY_SEND, NONE } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import { compareSpots, NAMELESS, type Skipped } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { type Case, type Judged, restsOn, type Threat } from "./threat.js";
import { type Gist, LOSES, MESSAGE_NOUNS, PROTOCOL, RECEIVES, SENDS } from "./words.js";

export const READ_OR_IGNORE = "add a pattern or a type for such lines, or name them with ignore: in a mapping";

const [FROM, TO] = ["\\b(?:from|peer|sender|src)\\b|<-", "\\b(?:to|peer|dest)\\b|->"].map(
  (words) => new RegExp(`(?:${words})\\s*\\[?\\s*((?:node |process |peer )?[^\\s,;\\])}]+)`, "g"),
);

function leadOf(text: string, number: string): string | undefined {
  const led =
    /^\d+$/.test(number) &&
    text.match(/(?:[a-z]{1,30}[\s=:"#]{1,4}|#)\d+\b(?![.:]\d)/gi)?.find((each) => /\d+$/.exec(each)?.[0] === number);
  return led ? (/[a-z]+/i.exec(led)?.[0].toLowerCase() ?? "#") : undefined;
}

/** Finds the skipped lines that may be the end of a message. */
export class SkippedMessages {
  private readonly threats: Threat[] = [];
  private readonly unreceived = new Map<string, number[]>();
  /** By name, the sends that a restore undid although a receive is paired with them. */
  private readonly undone = new Map<string, number>();
  private readonly names = new Set<string>();
  /** The words that stand before a number that is a message's name, as `order` does in `sent order 18`. */
  private readonly leads = new Set<string>();
  private readonly shapes = new Set<string>();
  /** The first line with each name that looks like a message's and is none. */
  private readonly unknown = new Map<string, Skipped>();
  /** Per log, the last line that seems to be a send, and the first that seems to be a receive. */
  private readonly lastSend = new Map<string, Skipped>();
  private readonly firstReceive = new Map<string, Skipped>();
  private readonly isProcess: (word: string) => boolean;

  constructor(private readonly known: Case) {
    const { run } = known.whole;
    for (const send of known.unreceived()) {
      const name = nameAt(run.messageNames, send);
      if (!this.unreceived.get(name)?.push(send)) this.unreceived.set(name, [send]);
    }
    for (let e = 0; e < run.kind.length; e++) if (run.kind[e] & ANY_SEND) this.names.add(nameAt(run.messageNames, e));
    for (const receive of known.trace.orphans ?? [])
      this.undone.set(nameAt(run.messageNames, receive), run.partner[receive]);
    for (const [name, [send]] of [...this.unreceived].slice(0, 50)) {
      const origin = known.provenance.origins.event(send);
      const lead = origin && leadOf(origin.file.textAt(origin.line), name);
      if (lead) this.leads.add(lead);
    }
    for (const name of this.names) if (this.shapes.size < 100 && /^\D+\d/.test(name)) this.shapes.add(shapeOf(name));
    const asked = new Map<string, boolean>();
    this.isProcess = (word) => {
      if (!asked.has(word) && asked.size < 10_000)
        asked.set(
          word,
          run.processes.some((process) => isShortFor(word, process) || isShortFor(process, word)),
        );
      return asked.get(word) ?? known.names.find(word) !== NONE;
    };
  }

  look(line: Skipped, gist: Gist): void {
    const { tokens, prose } = gist;
    if (LOSES.test(prose) && !RECEIVES.test(prose)) return;
    const [sends, receives, isProtocol] = [SENDS, RECEIVES, PROTOCOL].map((words) => words.test(prose));
    const namesAfter = (words: RegExp): boolean =>
      prose.search(words) >= 0 && [...prose.matchAll(words)].some(([, word]) => this.isProcess(word));
    const [from, to] = [namesAfter(FROM), namesAfter(TO)];
    // A bare number is a message's name only among words that speak of messages.
    const speaksOfMessages =
      !isProtocol && (from || (receives && MESSAGE_NOUNS.test(prose)) || (receives && tokens.length < 6));
    const isName = (token: string): boolean =>
      token !== NAMELESS &&
      (/\D/.test(token) ||
        speaksOfMessages ||
        (to && sends) ||
        (!isProtocol && this.leads.has(leadOf(line.text, token) ?? "")));
    const named = tokens.filter((token) => isName(token) && this.names.has(token));
    if (receives || from || !(sends && to))
      for (const name of named)
        for (const send of this.unreceived.get(name)?.slice(0, 20) ?? []) this.missedReceive(line, send);
    for (const name of sends || !receives ? named : []) this.missedResend(line, name);
    if (named.length > 0) return;

    for (const token of new Set(tokens.filter((each) => /^\D+\d/.test(each)))) {
      if (!this.shapes.has(shapeOf(token)) || this.names.has(token) || this.known.names.find(token) !== NONE) continue;
      const first = this.unknown.get(token);
      if (first === undefined) this.unknown.set(token, line);
      else if (this.threats.length < 1000) this.threats.push(this.missedMessage([first, line], [first, line]));
    }
    if (isProtocol) return;
    const isRecord = /"message":/.test(line.text) && !sends && !receives;
    if (to && (sends || isRecord)) this.lastSend.set(line.file.log, line);
    if (from && (receives || isRecord) && !this.firstReceive.has(line.file.log))
      this.firstReceive.set(line.file.log, line);
  }

  finish(): Threat[] {
    const [sends, receives] = [[...this.lastSend.values()], [...this.firstReceive.values()]];
    if (sends.length > 0 && receives.length > 0) this.threats.push(this.missedMessage(sends, receives));
    // Where messages pair up in order, one missing end moves all the pairs after it.
    for (const line of receives) for (const send of this.lastOnEachChannel()) this.missedReceive(line, send);
    if (sends.length > 0 && this.names.has(NAMELESS))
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

  private lastOnEachChannel(): number[] {
    const { firstEvent, peer } = this.known.whole.run;
    const sends = this.unreceived.get(NAMELESS) ?? [];
    return [...new Map(sends.map((send) => [`${ownerOf(firstEvent, send)} ${peer[send]}`, send])).values()];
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
    const claim = (judged: Judged): boolean => {
      if (!judged.holds) return isInWitness(judged.witness);
      const isSentAfter = recordedBy[send] - checkpoints.first[from] > (judged.members.get(from) ?? 0);
      const mindsTransit = judged.channelState !== undefined || judged.criterion !== "consistent";
      return isNew && (isSentAfter || mindsTransit || name === NAMELESS) && known.mayStand(line, "before", judged, to);
    };
    this.threats.push({
      kind: "skipped",
      at: [line, ...[known.provenance.origins.event(send) ?? []].flat()],
      message: `${name === NAMELESS ? "a message" : name} from ${run.processes[from]} is never received, but a skipped line may be its receive`,
      fix: READ_OR_IGNORE,
      claim,
      recovery: ({ holds, witness }) =>
        holds ? isNew && known.trace.run.kind[send] !== run.kind[send] : isInWitness(witness),
    });
  }

  private missedResend(line: Skipped, name: string): void {
    const { known } = this;
    const send = this.undone.get(name);
    const origin = send === undefined ? undefined : known.provenance.origins.event(send);
    if (send === undefined || origin === undefined || (compareSpots(line, origin) ?? 1) <= 0) return;
    if (!known.mayBeOf(line, ownerOf(known.whole.run.firstEvent, send))) return;
    const falls = ({ witness }: { witness: Witness | null }): boolean =>
      restsOn(witness, ({ message }) => message === name);
    const message = `a restore undoes the send of ${name}, but a skipped line may send it again`;
    this.threats.push({ kind: "skipped", at: [line], message, fix: READ_OR_IGNORE, claim: falls, recovery: falls });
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
        if (!claim.holds) return claim.witness?.kind === "channel-state";
        if (claim.channelState !== undefined || claim.criterion !== "consistent") return true;
        const [send, receive] = [some(sends, "after", claim), some(receives, "before", claim)];
        return send && receive ? [send, receive].sort((a, b) => compareSpots(a, b) ?? 0) : false;
      },
      recovery: ({ holds }) => holds === true,
    };
  }
}
