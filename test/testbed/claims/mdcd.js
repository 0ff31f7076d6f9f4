import { run } from "../../support/claims.js";

export default {
  MDCD(command) {
    const rollback = run(command).interval("rollback");
    const timed = [30, 100, 300].map((period, i) => `${rollback[2 * i]} with a timer of ${period}`);
    return [...timed, `against ${rollback[1]}`];
  },
};
