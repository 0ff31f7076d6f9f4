const { existsSync, readFileSync, writeFileSync } = require("node:fs");

const STATUS = "/proc/self/status";

// On Linux, `maxRSS` is never below the size that the parent had when it forked.
const kilobytes = () =>
  existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))[1] : process.resourceUsage().maxRSS;

process.on("exit", () => writeFileSync(process.env.PEAK_FILE, `${kilobytes()}`));
