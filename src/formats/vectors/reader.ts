import type { Snapshots } from "../../trace/claims.js";
import { UNALIGNED } from "../../trace/evidence.js";
import { LIMITS } from "../../trace/limits.js";
import { NONE } from "../../trace/model.js";
import { InputError, type Problems } from "../../trace/problems.js";
import { type LogFile, type Origins, placeAt, type Spot, spotName } from "../../trace/provenance.js";
import { TOO_MANY_PROCESSES } from "../event-table.js";
import type { Intake } from "../intake.js";
import { type Digester, type Passage, Passages } from "../lines/passages.js";
import type { Mapping } from "../patterns/mapping.js";
import type { FormatReader, Reading } from "../reader.js";
import { chooseRun } from "../runs.js";
import { vectorOn } from "./lines.js";
import { matrixIn } from "./matrix.js";
import { snapshotsByPattern, snapshotsIn } from "./node-file.js";
import { firstSetback, nodeFiles, nodeNumbers, runsIn } from "./nodes.js";
import { plainRow } from "./plain.js";
import { standInsFor } from "./stand-ins.js";
import { type Series, VectorTable } from "./table.js";

/** Each node's vector clock at each snapshot: in a file for each node, or all in a coordinator's. */
export function vectorsReader(intake: Intake, { patterns }: Mapping, run: string | undefined): FormatReader {
  const { problems } = intake;
  const [pattern, second] = patterns.pattern as readonly (RegExp | undefined)[];
  if (second) throw new InputError("vector snapshots take one pattern; join them with |");
  const gathered = new Passages<number>(intake);
  const known = new Map<Passage<number>, VectorTable>();
  const tableOf = (passage: Passage<number>): VectorTable => {
    if (!known.has(passage)) known.set(passage, new VectorTable(passage));
    return known.get(passage) as VectorTable;
  };
  return {
    open(file) {
      let table: VectorTable | undefined;
      const digest: Digester<number> = (bytes, from, to, passage) => {
        table ??= tableOf(passage);
        return plainRow(bytes, from, to, table);
      };
      return intake.lines(file, gathered.open(file, pattern ? undefined : digest));
    },
    finish() {
      const isVector = (text: string | number): boolean => typeof text === "number" || vectorOn(text) !== undefined;
      const tables = gathered.finish(isVector, pattern).map(tableOf);
      known.clear();
      const files = tables.map((each) => (pattern ? snapshotsByPattern(each, pattern, intake) : snapshotsIn(each)));
      const holding = files.filter(({ rows }) => rows.length > 0);
      const matrices = pattern || holding.length > 1 ? [] : tables.map(matrixIn);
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
function doubtCounts(files: readonly (Series | undefined)[], intake: Intake): void {
  const first = (test: (row: number, node: Series, p: number) => unknown): Spot | undefined => {
    for (const [p, node] of files.entries()) {
      const row = node?.rows.find((each) => test(each, node, p));
      if (row !== undefined) return node?.table.spot(row);
    }
    return undefined;
  };
  const unticked = first((row, { table }, p) => table.vector(row)[p])
    ? undefined
    : first((row, { table }) => table.vector(row).some(Boolean));
  const counts = first((row, { counting }) => counting?.has(row)) ?? unticked;
  if (counts)
    intake.doubt({
      kind: "misread",
      at: [counts],
      message: `these seem to be counts of messages and not vector clocks${unticked ? ", as each node's own entry is 0" : ""}`,
      fix: "log each node's vector clock, or pick it with a --pattern",
    });
}

function widthOf(nodes: readonly Series[], problems: Problems): number {
  const [width, at] = [nodes[0].table.width(nodes[0].rows[0]), nodes[0].table.spot(nodes[0].rows[0])];
  if (width > LIMITS.processes) problems.fatal(placeAt(at), TOO_MANY_PROCESSES);
  if (
    nodes.length > 1 &&
    width > nodes.length &&
    width % nodes.length === 0 &&
    nodes.every(({ rows }) => rows.length === 1)
  ) {
    const both = `${width / nodes.length} snapshots without line breaks, or ${width - nodes.length} nodes have no file`;
    problems.fatal(
      placeAt(at),
      `${width} numbers on one line for ${nodes.length} nodes: either these are ${both}; write one snapshot per line`,
    );
  }
  for (const { name, table, rows, numbers } of nodes) {
    const odd = rows.find((row) => table.width(row) !== width);
    if (odd !== undefined)
      problems.error(
        placeAt(table.spot(odd)),
        `this vector has ${table.width(odd)} entries, but that at ${spotName(at)} has ${width}; each needs one per node`,
      );
    if (numbers.includes(undefined) && numbers.some((number) => number !== undefined))
      problems.error({ file: name }, "each snapshot needs a number of its own, or none may have one");
  }
  problems.throwIfAny();
  return width;
}

function build(nodes: readonly Series[], numbers: readonly number[], width: number, intake: Intake): Reading {
  const { problems } = intake;
  const highest = Math.max(...numbers);
  const base = highest === width && !numbers.includes(0) ? 1 : 0;
  if (highest - base >= width) {
    problems.fatal(
      { file: nodes[numbers.indexOf(highest)].name },
      `this is the file of node ${highest}, but the vectors have only ${width} entries; number the nodes from 0 or 1, or remove the file if it is left from another run`,
    );
  }
  const aligned = base === 1 || numbers.includes(0);
  const files = Array.from({ length: width }, (): Series | undefined => undefined);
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
  if (!aligned)
    problems.warn({}, `${UNALIGNED}; an audit is undecided, and any other answer assumes that nodes count from 0`);
  doubtCounts(files, intake);

  for (const node of files) {
    const back = node ? firstSetback(node) : -1;
    if (node && back >= 0)
      problems.warn(
        placeAt(node.table.spot(node.rows[back])),
        "the clock goes back here; snapshots are audited as written, but all else takes each entry's highest value so far",
      );
  }

  const vectors = files.map((node) => node?.table.packed(node.rows) ?? new Float64Array(0));
  const { run, starts } = standInsFor(names, vectors, (message) => problems.fatal({}, message));
  const matched = matchSnapshots(files);
  const gaps = matched.names.map((name, i) => {
    const members = matched.members.subarray(i * width, (i + 1) * width);
    if (noFile || !members.includes(NONE)) return noFile;
    return `${listed([...members.keys()].filter((p) => members[p] === NONE))} wrote no snapshot ${name}`;
  });
  return {
    run,
    inline: (p, take) => {
      for (let k = 1; k < starts[p].length - 1; k++) take(starts[p][k], 0);
    },
    origins: originsOf(files, starts, nodes[0].table.spot(nodes[0].rows[0])),
    unheard: [],
    snapshots: { ...matched, vectors, gaps, aligned },
    byOrder: nodes[0].numbers[0] === undefined,
  };
}

/** Matches the nodes' snapshots by their numbers, or else by their order. */
function matchSnapshots(files: readonly (Series | undefined)[]): Pick<Snapshots, "names" | "members"> {
  const met: string[] = [];
  const places = new Map<string, number>();
  const counted = Array.from(
    { length: Math.max(...files.map((node) => node?.rows.length ?? 0)) },
    (_, k) => `${k + 1}`,
  );
  const lists = files.map((node) =>
    (node?.numbers ?? []).map((number, k) => {
      const name = number?.[0] === "0" ? number.replace(/^0+(?=\d)/, "") : (number ?? counted[k]);
      // Most nodes have the snapshots of the first, in its order.
      if (met[k] === name) return k;
      if (!places.has(name)) places.set(name, met.push(name) - 1);
      return places.get(name) as number;
    }),
  );
  const order = [...met.keys()].sort((a, b) => Number(met[a]) - Number(met[b]));
  const ranks = new Int32Array(order.length);
  for (const [rank, place] of order.entries()) ranks[place] = rank;
  const members = new Int32Array(order.length * files.length).fill(NONE);
  for (const [p, list] of lists.entries())
    for (let k = 0; k < list.length; k++) members[ranks[list[k]] * files.length + p] = k;
  return { names: order.map((place) => met[place]), members };
}

/** Stand-ins for messages have no line of their own. Those after a node's last snapshot count for the file of `first`. */
function originsOf(nodes: readonly (Series | undefined)[], starts: readonly Int32Array[], first: Spot): Origins {
  const writers = new Map<string, Set<number>>();
  const writes = ({ log }: LogFile, p: number): void => {
    if (!writers.get(log)?.add(p)) writers.set(log, new Set([p]));
  };
  // These columns outlive the tables, and with them the text of the lines.
  const columns = nodes.map((node, p) => {
    const { length } = node?.rows ?? [];
    const [files, lines] = [new Array<LogFile>(length), new Int32Array(length)];
    for (let k = 0; node && k < length; k++) {
      ({ file: files[k], line: lines[k] } = node.table.spot(node.rows[k]));
      if (k === 0 || files[k] !== files[k - 1]) writes(files[k], p);
    }
    if (starts[p][length] < starts[p][length + 1]) writes(first.file, p);
    return { files, lines };
  });
  return {
    writers,
    event: () => undefined,
    checkpoint: (p, k) => columns[p].files[k - 1] && { file: columns[p].files[k - 1], line: columns[p].lines[k - 1] },
  };
}
