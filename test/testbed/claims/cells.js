import { experiment, run } from "../../support/claims.js";

export default {
  "proxy coordinator's round": (command) => `${run(command).costs.wirelessMessages} for N = 5`,
  "proxy coordinator buffers": (command) => `${run(command).costs.blockingTime} where`,
  "Kumar and Arora": (command) =>
    experiment(command)
      .trim()
      .split("\n")
      .map((line) => line.split(": ")[1]),
};
