import type { Snapshot } from "../../trace/claims.js";
import { LIMITS } from "../../trace/limits.js";
import { SEND } from "../../trace/model.js";
import { InputError, type Problems } from "../../trace/problems.js";
import { placeAt, spotName } from "../../trace/provenance.js";
import { TOO_MANY_PROCESSES } from "../event-table.js";
import type { Intake } from "../intake.js";
import { Passages } from "../lines/passages.js";
import { LogBuilder } from "../log/builder.js";
import { CHECKPOINT } from "../log/rows.js";
import type { Mapping } from "../patterns/mapping.js";
import type { FormatReader, Reading } from "../reader.js";
import { chooseRun } from "../runs.js";
import { dependenciesOf } from "./dependencies.js";
import { type NodeFile, snapshotsByPattern, snapshotsIn, vectorOn, type Written } from "./lines.js";
import { matrixIn } from "./matrix.js";
import { nodeFiles, nodeNumbers, runsIn } from "./nodes.js";

/** Each node's vector clock at each snapshot: in a file for each node, or all in a coordinator's. */
export function vectorsReader(intake: Intake, { patterns }: Mapping, run: string | undefined): FormatReader {
  const { problems } = intake;
  const [pattern, second] = patterns.pattern as readonly (RegExp | undefined)[];
  if (second) throw new InputError("vector snapshots take one pattern; join them with |");
  const gathered = new Passages(intake);
  return {
    open: (file) => intake.lines(file, gathered.open(file)),
    finish() {
      const passages = gathered.finish((text) => vectorOn(text) !== undefined, pattern);
      const files = passages.map((each) => (pattern ? snapshotsByPattern(each, pattern, intake) : snapshotsIn(each)));
      const holding = files.filter(({ snapshots }) => snapshots.length > 0);
      const matrices = pattern || holding.length > 1 ? [] : passages.map(matrixIn);
      const lone = matrices.findIndex((matrix, i) => matrix && holding.every((file) => file === files[i]));
      const found = nodeFiles(lone < 0 ? files : (matrices[lone] ?? []), intake);
      if (found.length === 0)
        problems.fatal(
          {},
          `found no vector${pattern ? " with this pattern" : ""}; a node's file has lines such as 3 1 4`,
        );
      const { chosen: nodes, otherRuns } = chooseRun(runsIn(found, run !== undefined, intake), run, problems);
      const numbers = nodeNumbers(
        nodes.map(({ name }) => name),
        problems,
      );
      return { ...build(nodes, numbers, widthOf(nodes, problems), intake), otherRuns };
    },
  };
}

/** A clock counts its own node's events too. Counts of messages, with 0 for the node itself, follow another rule. */
function doubtCounts(files: readonly (NodeFile | undefined)[], intake: Intake): void {
  const all = files.flatMap(
    (node, p) => node?.snapshots.map((written) => ({ ...written, own: written.vector[p] })) ?? [],
  );
  const unticked = all.every(({ own }) => own === 0) ? all.find(({ vector }) => vector.some(Boolean)) : undefined;
  const counts = all.find((each) => each.counts) ?? unticked;
  if (counts)
    intake.doubt({
      kind: "misread",
      at: [counts.at],
      message: `these seem to be counts of messages and not vector clocks${unticked ? ", as each node's own entry is 0" : ""}`,
      fix: "log each node's vector clock, or pick it with a --pattern",
    });
}

function widthOf(nodes: readonly NodeFile[], problems: Problems): number {
  const [{ vector, at }] = nodes[0].snapshots;
  const width = vector.length;
  if (width > LIMITS.processes) problems.fatal(placeAt(at), TOO_MANY_PROCESSES);
  if (
    nodes.length > 1 &&
    width > nodes.length &&
    width % nodes.length === 0 &&
    nodes.every(({ snapshots }) => snapshots.length === 1)
  ) {
    const both = `${width / nodes.length} snapshots without line breaks, or ${width - nodes.length} nodes have no file`;
    problems.fatal(
      placeAt(at),
      `${width} numbers on one line for ${nodes.length} nodes: either these are ${both}; write one snapshot per line`,
    );
  }
  for (const node of nodes) {
    const odd = node.snapshots.find((each) => each.vector.length !== width);
    if (odd)
      problems.error(
        placeAt(odd.at),
        `this vector has ${odd.vector.length} entries, but that at ${spotName(at)} has ${width}; each needs one per node`,
      );
    const numbered = node.snapshots.filter(({ number }) => number !== undefined).length;
    if (numbered > 0 && numbered < node.snapshots.length)
      problems.error({ file: node.name }, "each snapshot needs a number of its own, or none may have one");
  }
  problems.throwIfAny();
  return width;
}

function nameOf({ number }: Written, index: number): string {
  return number?.replace(/^0+(?=\d)/, "") ?? `${index + 1}`;
}

function build(nodes: readonly NodeFile[], numbers: readonly number[], width: number, intake: Intake): Reading {
  const { problems } = intake;
  const highest = Math.max(...numbers);
  const base = highest === width && !numbers.includes(0) ? 1 : 0;
  if (highest - base >= width) {
    problems.fatal(
      { file: nodes[numbers.indexOf(highest)].name },
      `this is the file of node ${highest}, but the vectors have only ${width} entries; is it left from another run?`,
    );
  }
  const aligned = base === 1 || numbers.includes(0);
  const files = Array.from({ length: width }, (_, p): NodeFile | undefined => nodes[numbers.indexOf(p + base)]);
  const names = files.map((_, p) => `node${p + base}`);
  const listed = (which: readonly number[]): string =>
    `node ${which
      .slice(0, 8)
      .map((p) => p + base)
      .join(", ")}${which.length > 8 ? ", ..." : ""}`;
  const absent = [...files.keys()].filter((p) => files[p] === undefined);
  const noFile =
    absent.length > 0
      ? `the vectors have ${width} entries, but there is no file for ${listed(absent)}${aligned ? "" : ` (or, counting from 1, for node ${width})`}`
      : undefined;
  if (noFile) problems.warn({}, noFile);
  doubtCounts(files, intake);

  const builder = new LogBuilder(intake);
  for (const name of names) builder.roster.processNamed(name);
  const dependencies = dependenciesOf(files, problems);
  files.forEach((node, p) => {
    for (let k = 0; k <= (node?.snapshots.length ?? 0); k++) {
      const { at } = node?.snapshots[k] ?? nodes[0].snapshots[0];
      for (const [kind, peer, count] of dependencies[p][k].sort((a, b) => a[0] - b[0] || a[2] - b[2])) {
        builder.addNamed(kind, names[p], names[peer], Number.NaN, at, `${names[kind === SEND ? p : peer]}@${count}`);
      }
      if (node?.snapshots[k])
        builder.addNamed(CHECKPOINT, names[p], names[p], Number.NaN, at, nameOf(node.snapshots[k], k));
    }
  });

  const indexes = files.map((node) => new Map(node?.snapshots.map((written, k) => [nameOf(written, k), k])));
  const all = [...new Set(indexes.flatMap((index) => [...index.keys()]))].sort((a, b) => Number(a) - Number(b));
  const snapshots = (first: Int32Array): Snapshot[] =>
    all.map((name) => {
      const clocks = files.map((node, p) => {
        const k = indexes[p].get(name);
        return node && k !== undefined ? { vector: node.snapshots[k].vector, checkpoint: first[p] + k + 1 } : null;
      });
      const lacking = [...clocks.keys()].filter((p) => clocks[p] === null);
      return {
        name,
        clocks,
        aligned,
        gap: noFile ?? (lacking.length > 0 ? `${listed(lacking)} wrote no snapshot ${name}` : undefined),
      };
    });
  const reading = builder.finish({ messages: "none" });
  // Stand-ins for messages have no line of their own.
  return {
    ...reading,
    origins: { ...reading.origins, event: () => undefined },
    snapshots,
    byOrder: nodes[0].snapshots[0].number === undefined,
  };
}
