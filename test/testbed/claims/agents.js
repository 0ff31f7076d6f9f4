import { experiment, listed } from "../../support/claims.js";

/** One figure of the experiment for each of its three protocols. */
const column = (command, name) =>
  listed([...experiment(command).matchAll(new RegExp(`${name} ([\\d.]+ ± [\\d.]+)`, "g"))].map(([, figure]) => figure));

export default {
  "equation 23": (command) => experiment(command).split("\n")[1],
  "Lin and Dow: without failures": (command) => column(command, "without failures"),
  "Lin and Dow: with failures": (command) => [column(command, "with"), column(command, "undone")],
};
