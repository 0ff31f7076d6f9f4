import { listed, run } from "../../support/claims.js";

export default {
  "time-based discard"(command) {
    const { interval } = run(command);
    return listed(interval("needless_share", 1, 100));
  },
  "index and time"(command) {
    return run(command).interval("stable_writes");
  },
};
