import type { Snapshots } from "../trace/claims.js";
import { requireTimes } from "../trace/evidence.js";
import { survivingTrace } from "../trace/history/build.js";
import { LabelColumn } from "../trace/label-column.js";
import {
  type Checkpoints,
  CONTROL_RECEIVE,
  CONTROL_SEND,
  NONE,
  RECEIVE,
  type Run,
  SEND,
  type Trace,
  traceOf,
} from "../trace/model.js";
import { nameAt } from "../trace/names.js";
import { placeCheckpoints } from "../trace/placement.js";
import { Problems } from "../trace/problems.js";
import { placeAt } from "../trace/provenance.js";
import { schemeNamed } from "../trace/schemes.js";
import { ownerOf } from "../trace/sorted.js";
import { withPartedWrittenOut } from "../trace/write-out.js";
import { type CheckpointTimes, readCheckpointFile } from "./checkpoint-file.js";
import { readClaimsFile } from "./claims-file.js";
import { decodeText } from "./files/decode.js";
import type { Intake, IntakeOptions } from "./intake.js";
import { eachWithinTime } from "./patterns/guard.js";
import type { Mapping } from "./patterns/mapping.js";
import type { Reading } from "./reader.js";

export interface AssemblyOptions extends IntakeOptions {
  /** Where to put checkpoints, such as `paper` or `periodic:10`. Replaces the input's own. */
  readonly scheme?: string;
  readonly checkpointTimes?: CheckpointTimes;
  /** Messages whose name matches are protocol overhead, and are left out of the criteria. In ShiViz, so does their text. */
  readonly control?: RegExp;
}

export interface NamedContent {
  readonly name: string;
  readonly content: string | Uint8Array;
}

/** Small files that go with a run. */
export interface Companions {
  readonly checkpoints?: NamedContent;
  readonly claims?: readonly NamedContent[];
}

export const bytesOf = (content: string | Uint8Array): Uint8Array =>
  typeof content === "string" ? Buffer.from(content) : content;

/** Puts the chosen checkpoints and the claims in a run that was read, and takes out what its restores undo. */
export function assemble(
  reading: Reading,
  intake: Intake,
  mapping: Mapping,
  options: AssemblyOptions,
  companions: Companions = {},
): Trace {
  const { run, snapshots } = reading;
  if (options.control) markControl(reading, options.control, intake.problems);
  for (const guess of mapping.unsure ?? [])
    intake.doubt(
      { kind: "misread", message: `the mapping is unsure: ${guess}`, fix: "check that, and delete its unsure: line" },
      {},
    );
  const placed = checkpointsOf(reading, intake.problems, options, companions.checkpoints);
  if (placed.source.kind === "inline") for (const doubt of reading.inlineDoubts?.() ?? []) intake.doubt(doubt);
  const byOrder = mapping.labelBy === "order" && snapshots === undefined;
  const filed = (companions.claims ?? []).flatMap(({ name, content }) =>
    readClaimsFile(name, bytesOf(content), options),
  );
  const origins =
    placed.source.kind === "inline" ? reading.origins : { ...reading.origins, checkpoint: () => undefined };
  const whole = {
    ...traceOf(run, snapshots ? { ...placed, labels: labelsBySnapshot(placed, snapshots) } : placed),
    claims: [...(reading.claims ?? []), ...filed],
    snapshots,
    otherRuns: reading.otherRuns,
    unheard: reading.unheard,
    required: mapping.require,
    conserved: mapping.conserved,
    contents: contentsFor(reading, placed),
    provenance: intake.provenance(origins, byOrder || reading.byOrder === true),
  };
  return survivingTrace(withPartedWrittenOut(whole), reading.marks, {
    problems: intake.problems,
    doubt: (doubt) => intake.doubt(doubt),
    assume: (text) => intake.assumptions.add(text),
    relabel: byOrder ? labelsByOrder : undefined,
  });
}

/** Checkpoints from a scheme or a file are not those that the log saved values and channels with. */
function contentsFor({ contents }: Reading, { source }: Checkpoints): Reading["contents"] {
  if (contents === undefined || source.kind === "inline") return contents;
  const names = { ...contents.names, checkpoint: new Set<string>(), channel: new Set<string>() };
  return { ...contents, names, checkpoint: () => () => undefined, channels: undefined };
}

/** A vector's checkpoint has the name of its snapshot. */
function labelsBySnapshot({ first, position }: Checkpoints, { names, members, vectors }: Snapshots): LabelColumn {
  const labels = new Array<string | undefined>(position.length);
  for (let i = 0, member = 0; i < names.length; i++)
    for (let p = 0; p < vectors.length; p++, member++)
      if (members[member] !== NONE) labels[first[p] + members[member] + 1] = names[i] || undefined;
  return new LabelColumn(labels);
}

/** A checkpoint's label is its number among those of its process that stand when it is taken. */
function labelsByOrder(
  { first }: Checkpoints,
  isGone: (earlier: number, checkpoint: number) => boolean,
): Map<number, string> {
  const labels = new Map<number, string>();
  const standing: number[] = [];
  for (let c = 0; c < first[first.length - 1]; c++) {
    const p = ownerOf(first, c);
    if (c === first[p] || c === first[p + 1] - 1) standing.length = 0;
    else {
      while (standing.length > 0 && isGone(standing[standing.length - 1], c)) standing.pop();
      labels.set(c, `${standing.push(c)}`);
    }
  }
  return labels;
}

function checkpointsOf(
  { run, inline, marks, claims = [] }: Reading,
  problems: Problems,
  { scheme, checkpointTimes = "absolute", onWarning }: AssemblyOptions,
  file: NamedContent | undefined,
): Checkpoints {
  const replacement = file?.name ?? scheme;
  if (inline && replacement === undefined)
    return placeCheckpoints(run, { kind: "inline", name: problems.file }, inline);
  if (marks?.incidents.some(({ type }) => type === "restore"))
    problems.fatal({}, `its restores refer to its own checkpoints, so those cannot come from ${replacement}`);
  if (inline) problems.warn({}, `its own checkpoints are ignored, and those of ${replacement} are used`);
  const baseless =
    replacement === undefined && claims.find(({ line }) => line.some((id) => !/:\s*(0+|end)$/i.test(id)));
  if (baseless)
    problems.fatal(baseless.place, `claim ${baseless.name} names checkpoints, but the log has no checkpoint record`);
  if (file === undefined) return schemeNamed(scheme ?? "paper")(run);
  requireTimes(run, "where a checkpoint file's checkpoints stand");
  const own = new Problems(file.name, onWarning);
  return readCheckpointFile(decodeText(file.content, own), run, checkpointTimes, own);
}

function markControl({ run, origins }: Reading, pattern: RegExp, problems: Problems): void {
  const { kind, partner, messageNames }: Run = run;
  const mark = (e: number): void => {
    // Unlike `test`, `search` keeps no position between calls.
    if (kind[e] === SEND && nameAt(messageNames, e).search(pattern) >= 0) kind[e] = CONTROL_SEND;
  };
  eachWithinTime(kind.keys(), mark, problems, (e) => {
    const origin = origins.event(e ?? 0);
    return origin ? placeAt(origin) : {};
  });
  for (let e = 0; e < kind.length; e++)
    if (kind[e] === RECEIVE && kind[partner[e]] === CONTROL_SEND) kind[e] = CONTROL_RECEIVE;
  const amiss = !kind.includes(CONTROL_SEND) ? "no" : !kind.includes(SEND) && "every";
  const what = run.messages === "inferred" ? "message that the clocks show" : "message's name";
  if (amiss) problems.warn({}, `${amiss} ${what} matches the control pattern ${pattern}`);
}
