import type { LogFile } from "../../trace/provenance.js";
import { firstAbove } from "../../trace/sorted.js";
import type { Judged, Threat } from "./threat.js";

/** The lines of one file that may be receives on one channel. An earlier line is before every checkpoint that a later one is. */
interface Lane {
  readonly from: number;
  readonly first: Threat;
  /** Each is of a message that was never received, and that is sent later than those of all the lines before it. */
  readonly rising: Threat[];
  readonly sentBefore: number[];
}

/** Of the skipped lines that may be receives, finds the few that could be the first to matter to a verdict. */
export class MissedReceives {
  private readonly byFile = new Map<LogFile, Map<string, Lane>>();
  private readonly lanes: Lane[] = [];
  private firstUndone: Threat | undefined;

  /** A line can make an orphan for a claim whose checkpoint of the sender has a number below `sentBefore`. */
  add(threat: Threat, file: LogFile, from: number, to: number, sentBefore: number, isUndone: boolean): void {
    const lanes = this.byFile.get(file) ?? new Map<string, Lane>();
    this.byFile.set(file, lanes);
    const lane = lanes.get(`${from} ${to}`) ?? { from, first: threat, rising: [], sentBefore: [] };
    if (lane.first === threat) this.lanes.push(lane);
    lanes.set(`${from} ${to}`, lane);
    if (sentBefore > (lane.sentBefore.at(-1) ?? 0)) {
      lane.rising.push(threat);
      lane.sentBefore.push(sentBefore);
    }
    if (isUndone) this.firstUndone ??= threat;
  }

  readonly among = (claim: Judged | undefined): Threat[] => {
    if (claim === undefined) return this.firstUndone ? [this.firstUndone] : [];
    return this.lanes
      .flatMap(({ from, first, rising, sentBefore }) => [
        first,
        rising[0],
        rising[firstAbove(sentBefore, Math.min(claim.members.get(from) ?? 0, Number.MAX_SAFE_INTEGER))],
      ])
      .filter((threat) => threat !== undefined);
  };
}
