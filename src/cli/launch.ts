// Built for very old Nodes, so that they can say what is wrong before they meet syntax that they cannot read.
const OLDEST_NODE = 20;
const [BAD_USAGE, BUG] = [2, 70];

/** Node's own status for an uncaught error is 1, which a script would take for a verdict. */
function crash(error: unknown): void {
  console.error("cutline: internal error; please report it with the command and its input");
  console.error(error);
  process.exit(BUG);
}

if (Number.parseInt(process.versions.node, 10) < OLDEST_NODE) {
  console.error(`cutline needs Node ${OLDEST_NODE} or later, and this is Node ${process.versions.node}`);
  process.exitCode = BAD_USAGE;
} else {
  let finished = false;
  process.on("uncaughtException", crash);
  process.on("unhandledRejection", crash);
  // A promise that never settles lets Node run out of work and exit with 0.
  process.on("beforeExit", () => finished || crash(new Error("the command stopped before its work was done")));
  const { loadBundle } = require("./bundle.js") as typeof import("./bundle.js");
  loadBundle(__dirname, require)
    .main()
    .then(() => {
      finished = true;
    }, crash);
}
