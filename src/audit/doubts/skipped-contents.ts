import { NONE } from "../../trace/model.js";
import type { Skipped } from "../../trace/provenance.js";
import { READ_OR_IGNORE } from "./skipped-messages.js";
import type { Case, Judged, Threat } from "./threat.js";
import { CHANNELS, type Gist, LOSES, PROTOCOL } from "./words.js";

const MOST_LINES = 200;

/** Finds the skipped lines that may be part of a channel state, or that may change a saved value. */
export class SkippedContents {
  private readonly threats: Threat[] = [];
  private readonly labels: ReadonlySet<string>;
  private readonly isAlone: boolean;

  constructor(private readonly known: Case) {
    this.labels = new Set(known.whole.checkpoints.labels.values());
    this.isAlone = known.whole.run.kind.length === 0;
  }

  look(line: Skipped, { tokens, prose }: Gist): void {
    const { known } = this;
    if (this.threats.length >= MOST_LINES) return;
    const named = tokens.map((token) => known.names.find(token)).filter((p) => p !== NONE);
    const data = tokens.filter((token) => /\d/.test(token) && known.names.find(token) === NONE);
    const label = /\b(?:snap\w*|label)\W*(?:id|no|number)?\W*(\w*\d+)\b/.exec(prose)?.[1];
    const ofSnapshot = tokens.find((token) => this.labels.has(token) && (/\D/.test(token) || token === label));
    const amounts = data.length - Number(ofSnapshot !== undefined) - Number(PROTOCOL.test(prose));
    const isOfChannel = CHANNELS.test(prose) && !/\[\s*\]|\bempty\b|\b0 (message|msg)/.test(prose);
    // In a log of snapshots alone, any number beside a process may be part of one.
    if (amounts > 0 && !LOSES.test(prose) && (isOfChannel || (this.isAlone && named.length > 0))) {
      const isAbout = (claim: Judged): boolean =>
        (ofSnapshot === undefined ? this.mayFollow(line, claim) : ofSnapshot === claim.name) &&
        (claim.holds
          ? this.isAlone || (claim.contents?.channels.length === 0 && claim.channelState === true && named.length > 0)
          : /^(channel-state|channel-size|sum)$/.test(claim.witness?.kind ?? ""));
      this.threats.push({
        kind: "skipped",
        at: [line],
        message: "a skipped line may be part of a snapshot's states or channels",
        fix: READ_OR_IGNORE,
        claim: isAbout,
      });
    } else if (amounts > 0 && /\b(deposit|withdr|fee|interest|mint|burn|refund)/.test(prose)) {
      const claim = ({ witness }: Judged): boolean => witness?.kind === "value" || witness?.kind === "sum";
      this.threats.push({
        kind: "skipped",
        at: [line],
        message: "a skipped line may change a saved value",
        fix: READ_OR_IGNORE,
        claim,
      });
    }
  }

  finish(): Threat[] {
    return this.threats;
  }

  /** It may stand between one of the claim's checkpoints and the next of that process. */
  private mayFollow(line: Skipped, claim: Judged): boolean {
    const { known } = this;
    return [...claim.members].some(
      ([p, index]) =>
        known.mayBeOf(line, p) &&
        (this.isAlone || known.mayStand(line, "after", claim, p)) &&
        known.mayStand(line, "before", { members: new Map([[p, index + 1]]) }, p) &&
        known.mayStand(line, "after", { members: new Map([[p, Math.max(0, index - 1)]]) }, p),
    );
  }
}
