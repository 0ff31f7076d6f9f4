import type { Problems } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { unreadFile } from "../files/choose.js";
import type { Intake } from "../intake.js";
import type { NodeFile, Series } from "./table.js";

const SETUP = /conf|cfg|topo|input|host|param|setting|adjacen|neighbo/i;

const shapeOf = ({ name }: NodeFile): string => name.toLowerCase().replace(/\d+/g, "#");

/** The nodes' own files. They are named alike, as configuration files may be too, but those do not hold vectors alone. */
export function nodeFiles(files: readonly NodeFile[], intake: Intake): NodeFile[] {
  const { problems } = intake;
  const families = new Map<string, NodeFile[]>();
  for (const file of files) if (!families.get(shapeOf(file))?.push(file)) families.set(shapeOf(file), [file]);
  const widthOf = (family: readonly NodeFile[]): number | undefined => {
    const first = family.find(({ rows }) => rows.length > 0);
    const width = first?.table.width(first.rows[0]);
    const isEven = ({ table, rows, faults }: NodeFile): boolean =>
      faults.length === 0 && rows.every((row) => table.width(row) === width);
    return family.every(isEven) ? width : undefined;
  };
  const holding = [...families.values()].filter((family) =>
    family.some(({ rows, faults }) => rows.length + faults.length > 0),
  );
  const tests: ((family: readonly NodeFile[]) => boolean)[] = [
    (family) => family.length > 1,
    (family) => widthOf(family) !== undefined,
    (family) => widthOf(family) === family.length,
    (family) => !SETUP.test(family[0].name.replace(/^.*[\\/]/, "")),
  ];
  const chosen = tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), holding).flat();
  const width = families.size > 1 ? widthOf(chosen) : undefined;
  for (const family of families.values()) {
    if (chosen.includes(family[0])) continue;
    const isSetup = SETUP.test(family[0].name.replace(/^.*[\\/]/, ""));
    // A family with a fault in one file may be the nodes' own, and the chosen one something else.
    const mayBeNodes = !isSetup && family.some(({ table, rows }) => rows.some((row) => table.width(row) === width));
    for (const { name } of family)
      if (mayBeNodes)
        intake.doubt(unreadFile(name, "it has vectors too, but is not named like the nodes' files"), { file: name });
      else
        problems.warn(
          { file: name },
          `skipped this file: ${holding.includes(family) ? "it is not named like the nodes' files" : "it has no snapshot"}`,
        );
  }
  for (const { name, rows, faults, warnings } of chosen) {
    for (const [at, message] of faults) problems.error(placeAt(at), message);
    for (const [at, message] of warnings) problems.warn(placeAt(at), message);
    if (rows.length + faults.length === 0) problems.warn({ file: name }, "skipped this file: it has no snapshot");
  }
  problems.throwIfAny();
  return chosen.filter(({ rows }) => rows.length > 0);
}

/** The first snapshot in which some entry is lower than in the one before, or -1. */
export function firstSetback({ table, rows }: Series): number {
  return rows.findIndex((row, k) => k > 0 && table.goesBack(row, rows[k - 1]));
}

/** The first snapshot of each run in a node's file. */
function runStarts({ table, rows, numbers, startingRun }: Series, asked: boolean): number[] {
  const starts: number[] = [];
  const used = new Set<number>();
  for (let k = 0; k < rows.length; k++) {
    const startsAgain =
      numbers[k] === undefined ? asked && k > 0 && table.goesBack(rows[k], rows[k - 1]) : used.has(Number(numbers[k]));
    if (k === 0 || startsAgain || startingRun?.has(rows[k])) {
      starts.push(k);
      used.clear();
    }
    used.add(Number(numbers[k]));
  }
  return starts;
}

/**
 * The runs in the nodes' files. A run starts under a heading of its own, or where the snapshots' numbers start again.
 * A clock that goes back may also be a fault, so that starts one only if runs are `asked` for.
 */
export function runsIn(nodes: readonly Series[], asked: boolean, intake: Intake): Map<string, Series[]> {
  const parted = nodes.map((node) => runStarts(node, asked));
  const count = Math.max(...parted.map(({ length }) => length));
  const odd = parted.findIndex(({ length }) => length !== count);
  if (odd >= 0)
    intake.problems.fatal(
      { file: nodes[odd].name },
      `this file has ${parted[odd].length} run${parted[odd].length > 1 ? "s" : ""} and another has ${count}; each snapshot of a run needs a number of its own, and each file all runs`,
    );
  const isUneven = count === 1 && new Set(nodes.map(({ rows }) => rows.length)).size > 1;
  const back = isUneven ? nodes.find((node) => firstSetback(node) >= 0) : undefined;
  if (back && back.numbers[firstSetback(back)] === undefined)
    intake.doubt({
      kind: "misread",
      at: [back.table.spot(back.rows[firstSetback(back)])],
      message: "the clock goes back here, as if a second run began, and the files have different numbers of snapshots",
      fix: "choose a run with --run, or number the snapshots",
    });
  return new Map(
    Array.from({ length: count }, (_, run) => [
      `${run + 1}`,
      nodes.map((node, i) => {
        const [from, to] = [parted[i][run], parted[i][run + 1]];
        return { ...node, rows: node.rows.slice(from, to), numbers: node.numbers.slice(from, to) };
      }),
    ]),
  );
}

/** A node's number is the one number in which the files' paths differ. */
export function nodeNumbers(files: readonly string[], problems: Problems): number[] {
  const parts = files.map((file) => file.toLowerCase().split(/(\d+)/));
  const same = (a: string, b = ""): boolean => a === b || (/^\d/.test(a) && Number(a) === Number(b));
  const varying = [...parts[0].keys()].filter((i) => parts.some((each) => !same(parts[0][i], each[i])));
  const place = files.length === 1 ? parts[0].length - 2 : varying[0];
  const numbers = parts.map((each) => Number(each[place]));
  // The number may also be repeated in the name of a folder per node.
  const alike = parts.every(
    (each, k) => each.length === parts[0].length && varying.every((i) => Number(each[i]) === numbers[k]),
  );
  if (!alike || numbers.some(Number.isNaN) || new Set(numbers).size < files.length) {
    problems.fatal(
      {},
      `cannot tell which node wrote each of ${files.slice(0, 4).join(", ")}${files.length > 4 ? ", ..." : ""}; give one run's files, named alike but for the node's number, such as config-0.out`,
    );
  }
  return numbers;
}
