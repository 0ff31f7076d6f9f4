import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { loadProtocol } from "../../io/load-protocol.js";
import { around, type Files } from "../../io/program/sandbox.js";
import { Troupe } from "../../io/program/troupe.js";
import type { Rules } from "../../rules/rule.js";
import { programVariant } from "../../testbed/program/variant.js";
import { splitSpec } from "../../testbed/protocols/registry.js";
import { InputError, printable } from "../../trace/problems.js";
import { type Marking, Ungradable } from "../marking.js";
import type { SubmittedFile } from "../submission.js";
import { built } from "./build.js";
import { examine } from "./examine.js";
import { layOut } from "./layout.js";
import { markProgram } from "./mark.js";
import { Meter, Overtime } from "./meter.js";
import { type ProgramTask, remove } from "./setup.js";

type Tell = (text: string) => void;

/** Builds and runs a submission. Nothing else in grading executes one. */
export async function runProgram(
  task: ProgramTask,
  files: readonly SubmittedFile[],
  rules: Rules,
  note: Tell,
  doubt: Tell,
): Promise<Marking> {
  const { command, build, replyTime, exam, sandbox } = task;
  const { seconds } = sandbox.limits;
  const deadline = performance.now() + 1000 * seconds;
  const scratch = mkdtempSync(join(task.scratch, "s"));
  let troupe: Troupe | undefined;
  try {
    const folder = join(scratch, "files");
    const starter = task.starter.map(({ name, content }) => ({ name, content: Buffer.from(content) }));
    layOut(folder, files, starter, build === undefined ? [command] : [build, command], note, doubt);
    const ready: Files = build === undefined ? { folder } : await built(build, sandbox, { folder }, scratch, seconds);
    troupe = new Troupe([...around(sandbox, ready, scratch), "/bin/sh", "-c", command], replyTime);
    const meter = new Meter(troupe);
    meter.deadline = deadline;
    const model = await loadProtocol(exam.like);
    const variant = programVariant("the program", meter, model, splitSpec(exam.like).recovery);
    return markProgram(await examine(variant, model, meter, exam, rules), exam, note);
  } catch (error) {
    if (error instanceof Overtime)
      throw new Ungradable("timeout", `running it took more than the limit of ${seconds} s`);
    if (!(error instanceof Ungradable || error instanceof InputError)) throw error;
    const status = error instanceof Ungradable ? error.status : "failed";
    throw new Ungradable(status, forStudent(error.message, [scratch, ...task.privatePaths]));
  } finally {
    troupe?.close();
    remove(scratch);
  }
}

/** A traceback names the interpreter's files, which may lie in the teacher's home. */
function forStudent(text: string, paths: readonly string[]): string {
  const escaped = paths.toSorted((a, b) => b.length - a.length).map((path) => path.replace(/[^\w/]/g, "\\$&"));
  return text
    .replace(new RegExp(`(?<![\\w.])(${escaped.join("|")})(/own\\.\\w+)?(?![\\w-])`, "g"), "...")
    .split("\n")
    .filter((line) => !line.includes("Picked up JAVA_TOOL_OPTIONS"))
    .map((line) => printable(line.replaceAll("\t", "  ")))
    .join("\n");
}
