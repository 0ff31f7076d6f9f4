import type { Checkpoint, Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

interface Marker {
  readonly type: "marker";
  readonly round: number;
}

export const chandyLamport: Protocol<undefined, Marker> = {
  name: "chandy-lamport",
  source: `Chandy and Lamport, as told by ${SOURCES.survey}`,
  summary: "a marker on every channel parts what was sent before the snapshot from what was sent after",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["global-restart"],
  channelStates: true,
  concurrentInitiators: true,
  process(self) {
    let round = self.pastRounds;
    /** By incoming channel, oldest first: the snapshots whose marker has not come on it yet. */
    const recording = new Map(self.peers.map((peer): [number, Checkpoint[]] => [peer, []]));

    /** It joins the rounds in order, so markers are in order on every channel. */
    const join = (next: number): void => {
      while (round < next) {
        const snapshot = self.checkpoint("permanent", { index: ++round });
        for (const snapshots of recording.values()) snapshots.push(snapshot);
        for (const peer of self.peers) self.send(peer, { type: "marker", round });
      }
    };

    return {
      onRound: join,
      onControl(from, marker) {
        join(marker.round);
        recording.get(from)?.shift();
      },
      onReceive(message) {
        for (const snapshot of recording.get(message.from) ?? []) self.recordInTransit(snapshot, message);
        self.deliver(message);
      },
    };
  },
};
