import type { CheckpointKind, Protocol } from "../interface/protocol.js";
import { SOURCES } from "./shared/sources.js";

/** Per process: its Lamport clock, its count of checkpoints, and whether a checkpoint lies on a causal path from its last. */
interface Knowledge {
  readonly clock: number[];
  readonly ckpt: number[];
  readonly taken: boolean[];
}

export const hmnr: Protocol<Knowledge> = {
  name: "hmnr",
  source: `Hélary, Mostefaoui, Netzer and Raynal, as told by ${SOURCES.slides}`,
  summary: "forces a checkpoint only where timestamps could otherwise fall along a Z-path",
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["line-search", "global-restart"],
  options: {
    printed: { help: "the slides' third case, with < for =, so that equal counts never merge", default: false },
  },
  process(self) {
    const { id, n } = self;
    const start = Array.from({ length: n }, (_, k): number => (k === id ? 1 : 0));
    const initial = { clock: start, ckpt: [...start], taken: start.map((own) => own === 0) };
    const { clock, ckpt, taken } = structuredClone(self.latest.state as Knowledge | undefined) ?? initial;
    /** For each process sent to in this interval, the timestamp of the first message. */
    const minTo = new Map<number, number>();

    const take = (kind: CheckpointKind): void => {
      minTo.clear();
      for (let k = 0; k < n; k++) taken[k] = k !== id;
      clock[id]++;
      ckpt[id]++;
      // Line k has each process's last checkpoint with a timestamp up to k + 1, as the initial states have 1.
      self.reach(clock[id] - 2, self.latest);
      self.checkpoint(kind, { state: { clock, ckpt, taken } });
    };

    return {
      onBasic: () => take("permanent"),
      onSend(to) {
        if (!minTo.has(to)) minTo.set(to, clock[id]);
        return { clock, ckpt, taken };
      },
      onReceive(message) {
        const m = message.piggyback;
        const stamp = m.clock[message.from];
        const closesCycle = m.ckpt[id] === ckpt[id] && m.taken[id];
        if ([...minTo].some(([k, first]) => stamp > first && (stamp > Math.max(clock[k], m.clock[k]) || closesCycle)))
          take("forced");
        clock[id] = Math.max(clock[id], stamp);
        for (let k = 0; k < n; k++) {
          if (k === id) continue;
          clock[k] = Math.max(clock[k], m.clock[k]);
          if (m.ckpt[k] > ckpt[k]) [ckpt[k], taken[k]] = [m.ckpt[k], m.taken[k]];
          else if (m.ckpt[k] === ckpt[k] && !self.options.printed) taken[k] ||= m.taken[k];
        }
        self.deliver(message);
      },
    };
  },
};
