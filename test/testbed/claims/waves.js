import { expect } from "vitest";
import { listed, run } from "../../support/claims.js";
import { ofType } from "../../support/runs.js";

/** The columns of a batch of two protocols alternate between them. */
const redundant = ({ interval }, side) =>
  interval("discarded_share", 2, 100)
    .filter((_, column) => column % 2 === side)
    .map((share) => `${share}%`);

export default {
  "Table 1 keeps LNCC's"(command) {
    const result = run(command);
    const durations = result.mean("round_duration").map(Math.round);
    const highest = (side) => {
      const shares = redundant(result, side);
      return shares.reduce((most, each) => (Number.parseFloat(each) > Number.parseFloat(most) ? each : most));
    };
    return [
      `\`lncc:once\` has at most ${highest(1)}`,
      `\`lncc\` has up to ${highest(0)}`,
      `last ${listed([...new Set(durations)])}`,
    ];
  },
  "LNCC's redundant checkpoints"(command) {
    const result = run(command);
    return ["lncc", "lncc:once"].map((protocol, side) => `\`${protocol}\` has ${listed(redundant(result, side))}`);
  },
  "Figure 6"(command) {
    expect(run(command).verdict.breaches).toEqual([]);
    const [breach] = run(command.replace("cao-singhal", "cao-singhal:restated")).verdict.breaches;
    return `the orphan ${breach.witness.messages[0].message}`;
  },
  incomparable: (command) =>
    ["mutable", "blocking-queue"].map((protocol) => {
      const taken = ofType(run(command.replace("mutable", protocol)).log(), "checkpoint");
      const at = (p) =>
        taken.filter(({ process }) => process === p).map(({ time }) => `${p} at ${time}`)[0] ?? `no ${p}`;
      return `\`${protocol}\` has ${at("p2")}, ${at("p5")} and ${at("p3")}`;
    }),
};
