import { setImmediate } from "node:timers/promises";
import { type Command, Option } from "commander";
import type { AuditOptions } from "../../audit/audit.js";
import { type WatchEvent, Watcher } from "../../audit/live/watcher.js";
import type { Audit } from "../../audit/result.js";
import { displayName, STANDARD_INPUT } from "../../io/files.js";
import { Follower } from "../../io/follow.js";
import { readRules } from "../../io/load-rules.js";
import { loadMapping, readClaimsFiles } from "../../io/load-trace.js";
import { stoppedText, watchText } from "../../report/text/audit.js";
import { defineCommand, type InputFlags, option, readOptions } from "../options.js";
import { EXIT, print, style, tell } from "../terminal.js";
import { judgingOptions } from "./audit.js";

interface Flags extends AuditOptions, InputFlags {
  readonly follow: boolean;
}

/** As a shell reports a command that the signal ended. */
const STOPPED = { SIGINT: 130, SIGTERM: 143, SIGPIPE: 141 } as const;
/** Once nobody reads the output, a stream that goes on for longer is not waited for. */
const GRACE_MS = 5000;

/** A log with nothing to check is still worth watching, for its recovery line. */
function statusOf({ verdict, reasons, claims, recoveries }: Audit): number {
  const isIdle = claims.length + recoveries.length === 0 && reasons.length === 1;
  return verdict === "pass" || isIdle ? EXIT.done : EXIT.doesNotHold;
}

export function watchCommand(program: Command): void {
  defineCommand(program, {
    name: "watch",
    summary: "follow growing logs: each advance of the recovery line, useless checkpoint and broken claim",
    options: [
      new Option("--no-follow", "stop at the end of the files, and do not wait for more"),
      judgingOptions(),
      option.json(),
      option.lineReading(),
    ],
    examples: ["samples/audit/snapshot.good.jsonl --no-follow", "< samples/audit/snapshot.good.jsonl --json"],
  })
    .argument("[log...]", "the files or folder of one run; by default standard input", [STANDARD_INPUT])
    .action(async (paths: string[], flags: Flags) => {
      const options = { ...flags, ...readOptions(flags), name: displayName(paths[0]) };
      const [rules, mapping] = [await readRules(...(flags.rules ?? [])), await loadMapping(options)];
      const watcher = new Watcher(rules, mapping, options);
      const follower = new Follower(paths, watcher, mapping, options);
      if (follower.waits && process.stderr.isTTY) tell(`following ${paths.join(" ")} until an end record or Ctrl-C`);

      const looks = style();
      let [broken, isHeard] = [0, true];
      const stop = (signal: keyof typeof STOPPED): void => {
        const judged = signal !== "SIGPIPE" && !follower.isBehind && watcher.isJudging;
        const status = broken > 0 ? EXIT.doesNotHold : judged ? EXIT.done : STOPPED[signal];
        const last = { format: 1, type: "stopped", broken, judged };
        const out = isHeard ? process.stdout : process.stderr;
        out.write(flags.json ? `${JSON.stringify(last)}\n` : stoppedText(last, looks), () => process.exit(status));
        isHeard = false;
        // A reader that has stalled must not keep the command from stopping.
        setTimeout(() => process.exit(status), 500).unref();
      };
      const say = async (events: readonly WatchEvent[]): Promise<void> => {
        broken += events.filter(({ type }) => type === "claim").length;
        const lines = events.map((event) => (flags.json ? `${JSON.stringify(event)}\n` : watchText(event, looks)));
        if (!isHeard || (await print(lines))) return;
        // The exit status must still be the verdict, so the log is read to its present end.
        [isHeard, follower.waits] = [false, false];
        if (follower.isStream) grace = setTimeout(() => stop("SIGPIPE"), GRACE_MS).unref();
      };
      let grace: NodeJS.Timeout | undefined;
      process.once("SIGINT", stop).once("SIGTERM", stop);
      for await (const events of watcher.follow(follower.pieces())) {
        await say(events);
        // Signals are heard only between turns of the event loop.
        await setImmediate();
      }
      // The closing audit has no such turns, so there a signal ends the process by itself.
      process.off("SIGINT", stop).off("SIGTERM", stop);
      clearTimeout(grace);
      const closing = await watcher.conclude({ claims: await readClaimsFiles(follower.sources(), options) });
      for (const event of closing) if (event.type === "end") process.exitCode = statusOf(event.audit);
      await say(closing);
    });
}
