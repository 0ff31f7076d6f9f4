import picocolors from "picocolors";
import { fileError } from "../io/files.js";
import { batched } from "../io/output.js";
import type { Style } from "../report/text/layout.js";
import { describeProblem, type InputError, type Problem, printable } from "../trace/problems.js";
import type { Progress } from "../trace/progress.js";

export const EXIT = { done: 0, doesNotHold: 1, badInput: 2 } as const;

export function style(): Style {
  const { isTTY, columns } = process.stdout;
  const colour = isTTY === true && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return { ...picocolors.createColors(colour), width: Math.min(columns || 100, 120) };
}

const QUIET_MS = 700;
const shown = { task: "", at: 0 };

/** One line on standard error, only on a terminal, and only once the work has proved long. */
export const progress: Progress = (task, share) => {
  const now = 1000 * process.uptime();
  if (
    now < QUIET_MS ||
    (task === shown.task && now < shown.at + 100) ||
    !process.stderr.isTTY ||
    process.env.TERM === "dumb"
  )
    return;
  Object.assign(shown, { task, at: now });
  const bar =
    share === undefined
      ? "..."
      : ` [${"#".repeat(Math.round(20 * Math.min(1, share))).padEnd(20, ".")}] ${Math.floor(100 * Math.min(1, share))}%`;
  process.stderr.write(`\r\x1b[K${`${task}${bar}`.slice(0, (process.stderr.columns || 80) - 1)}`);
};

export function clearProgress(): void {
  if (shown.task !== "") process.stderr.write("\r\x1b[K");
  shown.task = "";
}

/** Writes no faster than the reader takes it. Returns false if the reader left early, as `head` does. */
export async function print(content: string | Iterable<string>): Promise<boolean> {
  clearProgress();
  for (const batch of batched(typeof content === "string" ? [content] : content)) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(batch, done),
    );
    if (error?.code === "EPIPE") return false;
    if (error) throw fileError("<stdout>", "write it", error);
  }
  return true;
}

export async function printResult(
  json: boolean | undefined,
  result: object,
  text: (style: Style) => string,
): Promise<void> {
  await print(json ? `${JSON.stringify(result)}\n` : text(style()));
}

/** For all that is not a result. */
export function tell(message: string): void {
  clearProgress();
  process.stderr.write(`${printable(message)}\n`);
}

/** Files are written before the result is printed, but word of them comes after it, where it does not scroll away. */
export function tellLast(message: string): void {
  process.once("exit", () => tell(message));
}

export function warn(warning: Problem): void {
  tell(describeProblem({ ...warning, message: `${warning.note ? "note" : "warning"}: ${warning.message}` }));
}

export function tellProblems({ problems }: InputError): void {
  for (const problem of problems) tell(describeProblem({ file: "cutline", ...problem }));
}
