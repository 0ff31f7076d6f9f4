import type { Snapshot } from "../../trace/claims.js";
import { LIMITS } from "../../trace/limits.js";
import { InputError, type Problems } from "../../trace/problems.js";
import { type Origins, placeAt, type Spot, spotName } from "../../trace/provenance.js";
import { TOO_MANY_PROCESSES } from "../event-table.js";
import type { Intake } from "../intake.js";
import { Passages } from "../lines/passages.js";
import type { Mapping } from "../patterns/mapping.js";
import type { FormatReader, Reading } from "../reader.js";
import { chooseRun } from "../runs.js";
import { type NodeFile, snapshotsByPattern, snapshotsIn, vectorOn, type Written } from "./lines.js";
import { matrixIn } from "./matrix.js";
import { firstSetback, nodeFiles, nodeNumbers, runsIn } from "./nodes.js";
import { standInsFor } from "./stand-ins.js";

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
  const first = (test: (written: Written, node: number) => unknown): Written | undefined =>
    files.reduce<Written | undefined>(
      (found, node, p) => found ?? node?.snapshots.find((each) => test(each, p)),
      undefined,
    );
  const unticked = first(({ vector }, p) => vector[p]) ? undefined : first(({ vector }) => vector.some(Boolean));
  const counts = first((each) => each.counts) ?? unticked;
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
  const files = Array.from({ length: width }, (): NodeFile | undefined => undefined);
  for (const [i, node] of nodes.entries()) files[numbers[i] - base] = node;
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

  for (const back of files.flatMap((node) => (node && firstSetback(node)) ?? []))
    problems.warn(
      placeAt(back.at),
      "the clock goes back here; snapshots are audited as written, but all else takes each entry's highest value so far",
    );

  const lists = files.map((node) => node?.snapshots ?? []);
  const vectors = lists.map((list) => list.map(({ vector }) => vector));
  const { run, starts } = standInsFor(names, vectors, (message) => problems.fatal({}, message));
  const counted = Array.from({ length: Math.max(...lists.map(({ length }) => length)) }, (_, k) => `${k + 1}`);
  const labels = lists.map((list) => list.map(({ number }, k) => number?.replace(/^0+(?=\d)/, "") ?? counted[k]));
  const snapshots = (first: Int32Array): Snapshot[] => {
    const byName = new Map<string, Snapshot["clocks"][number][]>();
    for (const [p, list] of labels.entries())
      for (const [k, name] of list.entries()) {
        let clocks = byName.get(name);
        if (clocks === undefined) {
          clocks = names.map(() => null);
          byName.set(name, clocks);
        }
        clocks[p] = { vector: vectors[p][k], checkpoint: first[p] + k + 1 };
      }
    return [...byName]
      .sort((a, b) => Number(a[0]) - Number(b[0]))
      .map(([name, clocks]) => {
        const lacking = clocks.includes(null) && !noFile && [...clocks.keys()].filter((p) => clocks[p] === null);
        return { name, clocks, aligned, gap: lacking ? `${listed(lacking)} wrote no snapshot ${name}` : noFile };
      });
  };
  return {
    run,
    inline: (p, take) => {
      for (const [k, label] of labels[p].entries()) take(starts[p][k + 1], 0, label || undefined);
    },
    origins: originsOf(lists, starts, nodes[0].snapshots[0].at),
    unheard: [],
    snapshots,
    byOrder: nodes[0].snapshots[0].number === undefined,
  };
}

/** Stand-ins for messages have no line of their own. Those after a node's last snapshot count for the file of `first`. */
function originsOf(lists: readonly (readonly Written[])[], starts: readonly Int32Array[], first: Spot): Origins {
  // Two columns take a fraction of the memory of the spots.
  const files = lists.map((list) => list.map(({ at }) => at.file));
  const lines = lists.map((list) => list.map(({ at }) => at.line));
  const writers = new Map<string, Set<number>>();
  for (const [p, list] of files.entries())
    for (const file of new Set(starts[p][list.length] < starts[p][list.length + 1] ? [...list, first.file] : list))
      if (!writers.get(file.log)?.add(p)) writers.set(file.log, new Set([p]));
  return {
    writers,
    event: () => undefined,
    checkpoint: (p, k) => files[p][k - 1] && { file: files[p][k - 1], line: lines[p][k - 1] },
  };
}
