import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Option } from "commander";
import type { Analysis } from "../analysis/analyze.js";
import type { Audit } from "../audit/result.js";
import { requireWritable, writeWhole } from "../io/output.js";
import { pageAssets } from "../io/package-files.js";
import type * as Figures from "../report/diagram/figure.js";
import type { Subjects } from "../report/html/contents.js";
import type { Rules } from "../rules/rule.js";
import type { Trace } from "../trace/model.js";
import { InputError } from "../trace/problems.js";
import { windowOf } from "../trace/window.js";
import { type InputFlags, inputPaths, loadInput, type Paths } from "./options.js";
import { tellLast } from "./terminal.js";

// The drawing code is loaded only by the runs that draw.
const figures = (): Promise<typeof Figures> => import("../report/diagram/figure.js");

export interface PictureFlags extends InputFlags, Figures.FigureOptions {
  readonly svg?: string;
  readonly html?: string;
  readonly junit?: string;
  readonly out?: string;
}

export function pictureOptions(): Option[] {
  return [
    new Option("--svg <file>", "draw the result on a space-time diagram"),
    new Option("--points", "put vector points on that diagram"),
    new Option("--causal", "lay that diagram out by causal order, not time"),
  ].map((each) => each.helpGroup("Pictures:"));
}

/** Reads the input, and refuses pictures that cannot be made before any analysis is spent on them. */
export async function loadForPictures(path: Paths, flags: PictureFlags): Promise<{ trace: Trace; rules: Rules }> {
  const { svg, html } = flags;
  if (svg === undefined && (flags.points || flags.causal))
    throw new InputError("--points and --causal apply to a diagram; add --svg FILE");
  const outputs = [svg, html, flags.junit, flags.out].filter((output) => output !== undefined);
  if (new Set(outputs.map((output) => resolve(output))).size < outputs.length)
    throw new InputError("two outputs name one file; give each its own");
  for (const output of outputs) requireWritable(output, inputPaths(path, flags));
  const input = await loadInput(path, { keepText: html !== undefined, ...flags });
  if (svg !== undefined) (await figures()).requireDrawable(input.trace, flags);
  if (html !== undefined)
    (await import("../report/html/contents.js")).pageStart(input.trace, windowOf(input.trace, flags));
  return input;
}

export async function writeFigure({ svg }: PictureFlags, drawn: (kinds: typeof Figures) => string): Promise<void> {
  if (svg === undefined) return;
  writeWhole(svg, drawn(await figures()));
  tellLast(`wrote the diagram ${svg}`);
}

export async function writePage(
  { html }: PictureFlags,
  trace: Trace,
  rules: Rules,
  analysis: Analysis,
  name: string,
  audit?: Audit,
  advised?: Subjects["advised"],
): Promise<void> {
  if (html === undefined) return;
  const [{ payloadOf }, { htmlDocument }] = await Promise.all([
    import("../report/html/contents.js"),
    import("../report/html/document.js"),
  ]);
  writeWhole(html, htmlDocument(payloadOf(trace, rules, { name, analysis, audit, advised }), pageAssets()));
  tellLast(`wrote the report ${html}: open ${pathToFileURL(html)}`);
}
