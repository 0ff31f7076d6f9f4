import { expect } from "vitest";
import { percent, run } from "../../support/claims.js";

export default {
  "no useless checkpoint"(command) {
    const { mean, interval } = run(command);
    const [a, b] = mean("useless_share").map((share) => percent(share));
    const [kept, lost] = [interval("checkpoints_per_process", 1), interval("lost_time")];
    return [
      `${a} and ${b} useless, against ${interval("useless_share", 0, 100)[2]}%`,
      ...[kept, lost].map(([x, y, z]) => `${x} and ${y}, against ${z}`),
    ];
  },
  "surviving process"(command) {
    const hunts = ["+pessimistic", "+causal"].map((recovery) => run(command.replace("+pessimistic", recovery)));
    for (const hunt of hunts)
      expect([hunt.verdict, hunt.promises]).toEqual(["kept", expect.arrayContaining(["survivors-stay"])]);
    const { counterexample } = run(command.replace("+pessimistic", "+optimistic --promise survivors-stay"));
    return [
      ...hunts.map(({ checked }) => `${checked.crashes.toLocaleString("en")} crashes`),
      `with ${counterexample.messages} messages`,
    ];
  },
};
