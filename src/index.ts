import * as advising from "./analysis/advice/advise.js";
import type { Advice } from "./analysis/advice/result.js";
import * as analysis from "./analysis/analyze.js";
import * as breakpoints from "./analysis/breakpoint.js";
import * as checking from "./analysis/check.js";
import * as counting from "./analysis/count/count.js";
import type { Count } from "./analysis/count/result.js";
import * as graphs from "./analysis/graph/export.js";
import * as listing from "./analysis/lines/query.js";
import * as pairing from "./analysis/pairs/list.js";
import * as recovery from "./analysis/recovery.js";
import * as auditing from "./audit/audit.js";
import { watchStream } from "./audit/live/stream.js";
import type * as live from "./audit/live/watcher.js";
import type { Audit } from "./audit/result.js";
import type { NamedContent } from "./formats/assemble.js";
import * as reading from "./formats/read.js";
import { traceText } from "./formats/text/write.js";
import { type Target, writeTrace } from "./formats/write.js";
import { type Program, withVariant } from "./io/load-program.js";
import * as ruleFiles from "./io/load-rules.js";
import * as traceFiles from "./io/load-trace.js";
import { pageAssets } from "./io/package-files.js";
import * as figures from "./report/diagram/figure.js";
import { graphDot } from "./report/dot.js";
import { payloadOf } from "./report/html/contents.js";
import { htmlDocument } from "./report/html/document.js";
import { junitXml } from "./report/junit.js";
import type { Rules as RuleSet } from "./rules/rule.js";
import type { Protocol } from "./testbed/interface/protocol.js";
import * as simulating from "./testbed/judging/simulate.js";
import { type Simulation, simulationOf } from "./testbed/judging/summary.js";
import { type Hunt, type HuntOptions, huntVariant } from "./testbed/search/hunt.js";
import { workloadOf } from "./testbed/workload/real.js";
import { requireMessages } from "./trace/evidence.js";
import { generateTrace, type RunShape } from "./trace/generate.js";
import type { Trace as Model } from "./trace/model.js";
import { checkpointId, lineIds } from "./trace/names.js";
import { pointsOf, stampsOf } from "./trace/points.js";

export type { Analysis } from "./analysis/analyze.js";
export type { Breakpoint } from "./analysis/breakpoint.js";
export type { CheckResult } from "./analysis/check.js";
export type { Count } from "./analysis/count/result.js";
export type { Finding } from "./analysis/findings/findings.js";
export type { GraphJson, GraphOptions } from "./analysis/graph/export.js";
export type { Metrics } from "./analysis/metrics.js";
export type { RecoverOptions, Recovery } from "./analysis/recovery.js";
export type { Witness } from "./analysis/witness/types.js";
export type { WatchEvent } from "./audit/live/watcher.js";
export type { Audit, ClaimResult } from "./audit/result.js";
export { type BatchOptions, type BatchResult, batch } from "./batch/batch.js";
export { merge } from "./batch/merge.js";
export type { ParseOptions } from "./formats/read.js";
export { type ExerciseOptions, exercise } from "./grade/exercise.js";
export { type ClassResult, type GradeOptions, grade } from "./grade/grade.js";
export { draftMapping } from "./io/load-draft.js";
export type { Program } from "./io/load-program.js";
export type { ReadOptions } from "./io/load-trace.js";
export type {
  Checkpoint,
  Handlers,
  Message,
  Recoverer,
  RecoveryAlgorithm,
  Self,
  Station,
} from "./testbed/interface/protocol.js";
export { protocols } from "./testbed/protocols/registry.js";
export type { RunShape } from "./trace/generate.js";
export type { MessageRef } from "./trace/names.js";
export { InputError, type Problem } from "./trace/problems.js";
export type { Advice, Hunt, HuntOptions, Protocol, Simulation };

declare const opaque: unique symbol;

/** A run with its checkpoints. Its layout is private: pass it to the functions of this module. */
export interface Trace {
  readonly [opaque]: "Trace";
}

/** The built-in rules with a user's own. Its layout is private. */
export interface Rules {
  readonly [opaque]: "Rules";
}

interface RuleOptions {
  /** By default the built-in rules alone. */
  readonly rules?: Rules;
}

export type AnalyzeOptions = analysis.AnalyzeOptions & RuleOptions;
export type CheckOptions = checking.CheckOptions & RuleOptions;
export type CountOptions = counting.CountOptions & RuleOptions;
export type LineOptions = listing.LineOptions & RuleOptions;
export type PairOptions = pairing.PairOptions & RuleOptions;

const seal = <Sealed>(value: Model | RuleSet): Sealed => value as unknown as Sealed;
function modelOf(trace: Trace): Model {
  if ((trace as Partial<Model> | undefined)?.run === undefined)
    throw new TypeError("expected a trace from parseTrace, or from readTrace with await");
  return trace as unknown as Model;
}
const rulesOf = ({ rules }: RuleOptions): RuleSet => (rules as unknown as RuleSet) ?? ruleFiles.builtInRules();

/** Reads a trace or log that is in memory, or the named files of one run. Throws an `InputError` that lists what is wrong. */
export function parseTrace(
  content: string | Uint8Array | readonly NamedContent[],
  options?: reading.ParseOptions,
): Trace {
  return seal(reading.parseTrace(content, options));
}

/** Streams one run from files or a folder, or from standard input for `-`. */
export async function readTrace(path: string | readonly string[], options?: traceFiles.ReadOptions): Promise<Trace> {
  return seal(await traceFiles.readTrace(path, options));
}

/** The built-in rules plus those in the content of a rule file. `name` is for messages. */
export function parseRules(content: string | Uint8Array, name?: string): Rules {
  return seal(ruleFiles.parseRules(content, name));
}

/** The built-in rules plus those in these files. A file may build on the ones before it. */
export async function readRules(...paths: readonly string[]): Promise<Rules> {
  return seal(await ruleFiles.readRules(...paths));
}

/** Pair and line counts, useless checkpoints, the recovery line, metrics and findings. */
export function analyze(trace: Trace, options: AnalyzeOptions = {}): Promise<analysis.Analysis> {
  return analysis.analyze(modelOf(trace), rulesOf(options), options);
}

/** Whether checkpoints such as `p1:2` form a global checkpoint or extend to one, with a witness if not. */
export function check(trace: Trace, ids: readonly string[], options: CheckOptions = {}): Promise<checking.CheckResult> {
  return checking.check(modelOf(trace), rulesOf(options), ids, options);
}

/** The recovery line after a failure, and what the rollback costs. */
export function recover(trace: Trace, options?: recovery.RecoverOptions): recovery.Recovery {
  return recovery.recover(modelOf(trace), options);
}

/** The fewest checkpoints to add so that none is useless, or else few, with a lower bound. */
export function advise(trace: Trace, options?: advising.AdviseOptions): Promise<Advice> {
  return advising.advise(modelOf(trace), options);
}

/** The number of lines that meet a criterion. */
export function count(trace: Trace, options: CountOptions = {}): Promise<Count> {
  return counting.count(modelOf(trace), rulesOf(options), options);
}

/** Every line that meets a criterion, one at a time, as ids in process order. */
export async function* lines(trace: Trace, options: LineOptions = {}): AsyncGenerator<string[]> {
  const model = modelOf(trace);
  const query = await listing.lineQuery(model, rulesOf(options), options);
  for (const line of await listing.listLines(query)) yield lineIds(model, line);
}

/** Every pair that meets a criterion, one at a time. */
export async function* pairs(trace: Trace, options: PairOptions = {}): AsyncGenerator<[string, string]> {
  const model = modelOf(trace);
  for (const [a, b] of await pairing.listPairs(model, rulesOf(options), options))
    yield [checkpointId(model, a), checkpointId(model, b)];
}

/** Per process name, the modified vector point of each send and receive. Holds processes times events numbers. */
export function points(trace: Trace): Map<string, number[][]> {
  const { run } = modelOf(trace);
  requireMessages(run, "the points of events");
  const stamps = stampsOf(run);
  return new Map(
    run.processes.map((name, p) => [name, Array.from(pointsOf(run, stamps, p), ([, point]) => [...point])]),
  );
}

/** The Z-, τ- or S-graph, in the form that graphlib's `json.read` takes. */
export function graph(trace: Trace, options?: graphs.GraphOptions): graphs.GraphJson {
  return graphs.graph(modelOf(trace), options);
}

/** A graph in Graphviz's language. */
export function toDot(exported: graphs.GraphJson): string {
  return [...graphDot(exported)].join("");
}

export type SvgOptions = figures.FigureOptions & {
  /** What `check` or `recover` gave for this trace. By default, the recovery line at the window's end is drawn. */
  readonly show?: checking.CheckResult | recovery.Recovery;
};

/** The space-time diagram, as the text of an SVG file. */
export function toSvg(trace: Trace, { show, ...options }: SvgOptions = {}): string {
  const model = modelOf(trace);
  return show && "holds" in show
    ? figures.checkFigure(model, show, options)
    : figures.recoveryFigure(model, show, options);
}

export type HtmlOptions = AnalyzeOptions & {
  /** The page's heading. */
  readonly name?: string;
  /** What `audit` gave for this trace, to put each claim on the diagram. */
  readonly audit?: Audit;
};

/** Analyses the trace, and gives the interactive report as the text of one HTML file. */
export async function toHtml(trace: Trace, options: HtmlOptions = {}): Promise<string> {
  const payload = payloadOf(modelOf(trace), rulesOf(options), {
    name: options.name ?? "trace",
    analysis: await analyze(trace, options),
    audit: options.audit,
  });
  return htmlDocument(payload, pageAssets());
}

/** A seeded random run as trace text, by default in the paper's shape. */
export function generate(shape: RunShape = {}): string {
  return [...traceText(generateTrace(shape), shape.scheme !== undefined)].join("");
}

export type AuditOptions = auditing.AuditOptions & RuleOptions;

/** Checks every claim in the trace, and then runs the finding rules. */
export function audit(trace: Trace, options: AuditOptions = {}): Promise<Audit> {
  return auditing.audit(modelOf(trace), rulesOf(options), options);
}

/** An audit as JUnit XML. `failOn` must be the audit's own. */
export function toJunit(
  result: Audit,
  options: Pick<AuditOptions, "failOn"> & { readonly name?: string } = {},
): string {
  return junitXml(result, options.name ?? "audit", options.failOn);
}

export type WatchOptions = live.WatchOptions & RuleOptions;

/** Follows an event log, such as a stream, and yields each change as soon as it is certain. */
export async function* watch(
  chunks: AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>,
  options: WatchOptions = {},
): AsyncGenerator<live.WatchEvent> {
  yield* watchStream(chunks, rulesOf(options), options);
}

/** The run in another format. `onWarning` hears of what that format cannot hold. */
export function convert(trace: Trace, to: Target, { onWarning }: Pick<reading.ParseOptions, "onWarning"> = {}): string {
  return [...writeTrace(modelOf(trace), to, (message) => onWarning?.({ message }))].join("");
}

export type SimulateOptions = simulating.SimulateOptions & {
  /** Its messages replace the random ones, and its checkpoints are the basic ones. */
  readonly workload?: Trace;
};

/** Runs a protocol: a name as in `lncc:printed`, a file's path, your own object, or a program. The audit judges its promises. */
export async function simulate(
  protocol: string | Protocol | Program,
  options: SimulateOptions = {},
): Promise<Simulation & { readonly log: string }> {
  return withVariant(protocol, async (variant) => {
    const scenario = simulating.scenarioFor(
      variant,
      options,
      options.workload && workloadOf(modelOf(options.workload)),
    );
    const outcome = simulating.runConfirmed(variant, scenario);
    return { ...(await simulationOf(variant, scenario, outcome, rulesOf({}))), log: [...outcome.log()].join("") };
  });
}

/** Searches seeds for a broken promise, and shrinks the first run that shows one. */
export async function hunt(protocol: string | Protocol | Program, options: HuntOptions = {}): Promise<Hunt> {
  return withVariant(protocol, (variant) => huntVariant(variant, rulesOf({}), options));
}

/** The earliest consistent state that holds an event, which is `send:MESSAGE`, `recv:MESSAGE` or `PROCESS#NUMBER`. */
export function breakpoint(trace: Trace, event: string): breakpoints.Breakpoint {
  return breakpoints.breakpoint(modelOf(trace), event);
}
