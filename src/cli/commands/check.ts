import type { Command } from "commander";
import { type CheckOptions, check } from "../../analysis/check.js";
import { checkText } from "../../report/text/check.js";
import { listed, option, traceCommand } from "../options.js";
import { loadForPictures, type PictureFlags, pictureOptions, writeFigure } from "../pictures.js";
import { EXIT, printResult } from "../terminal.js";

export function checkCommand(program: Command): void {
  traceCommand(program, {
    name: "check",
    summary: "whether checkpoints form a global checkpoint or extend to one, and if not, why (exit 1)",
    options: [option.criterion(), option.window(), option.rules(), pictureOptions()],
    examples: ["samples/figure6.trace p1:1 p2:0 p3:1", "samples/zigzag.trace a:2 --criterion transitless"],
  })
    .argument("<id...>", "checkpoints such as p1:2, at most one per process", listed)
    .usage("<trace> <id...> [options]")
    .action(async (path: string, ids: string[], flags: PictureFlags & CheckOptions) => {
      const { trace, rules } = await loadForPictures(path, flags);
      const result = await check(trace, rules, ids, flags);
      if (!result.holds) process.exitCode = EXIT.doesNotHold;
      await writeFigure(flags, ({ checkFigure }) => checkFigure(trace, result, flags));
      await printResult(flags.json, result, (style) => checkText(result, trace.checkpoints.source, style));
    });
}
