import { experiment, listed } from "../../support/claims.js";

const READINGS = ["kept", "cancelled", "cancelled ahead"];

const figure = (command, ...names) => new RegExp(`^${names.join(", ")}: (.*)`, "m").exec(experiment(command))[1];
const byReading = (command, ...names) => listed(READINGS.map((reading) => figure(command, reading, ...names)));
const bySize = (command, reading, policy) =>
  [5, 50].map((size) => figure(command, reading, policy, `success at ${size} MB`)).join(" against ");

export default {
  "delay of 5 minutes has the highest success ratio": (command) =>
    ["delay", "greedy"].map((policy) => `${policy} ${byReading(command, policy, "success")}`),
  "reservation has the lowest success ratio"(command) {
    const others = (name) =>
      READINGS.flatMap((reading) =>
        ["greedy", "delay", "partial-reservation"].map((policy) =>
          Number.parseFloat(figure(command, reading, policy, name)),
        ),
      );
    return ["success", "deviation", "consecutive aborts"].map(
      (name) =>
        `${figure(command, "kept", "reservation", name)}, against at least ${Math.min(...others(name)).toFixed(3)}`,
    );
  },
  "reservation is balanced across sizes, and greedy": (command) =>
    READINGS.map((reading) => bySize(command, reading, "reservation")).concat(bySize(command, "kept", "greedy")),
  "partial reservation stays balanced": (command) =>
    READINGS.map((reading) => bySize(command, reading, "partial-reservation")),
  "partial reservation raises the success ratio": (command) => byReading(command, "partial over reservation, percent"),
  "storage use of 0.98": (command) =>
    ["partial-reservation", "reservation"].map((policy) => byReading(command, policy, "use")),
  "storage requested": (command) => byReading(command, "demand"),
};
