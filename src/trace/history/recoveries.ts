import { NONE, type Run } from "../model.js";
import type { Problems } from "../problems.js";
import { placeAt, type Spot } from "../provenance.js";

interface Incident {
  readonly type: "crash" | "restore";
  readonly process: number;
  readonly event: number;
  readonly name: string | undefined;
  readonly at: Spot;
}

/** Records of one name are one recovery. Without a name, a crash starts a new one once all before it have restored. */
export function recoveriesOf(
  run: Run,
  incidents: readonly Incident[],
  problems: Problems,
): { names: string[]; numbers: number[] } {
  const order = [...incidents.keys()];
  const [timeOf, isRestore] = [
    (i: number): number => run.time[incidents[i].event],
    (i: number): number => Number(incidents[i].type === "restore"),
  ];
  const severalFiles = new Set(incidents.map(({ at }) => at.file.log)).size > 1;
  if (run.timed) order.sort((a, b) => timeOf(a) - timeOf(b) || (severalFiles ? isRestore(a) - isRestore(b) : 0));
  const crashes = incidents.filter(({ type }) => type === "crash");
  const unnamed = incidents.find(({ name }) => name === undefined);
  if (unnamed && crashes.length > 1 && !run.timed && severalFiles)
    problems.fatal(
      placeAt(unnamed.at),
      'with no times, it is unknown which crash this goes with; give both one "name"',
    );
  const names: string[] = [];
  const known = new Map<string, number>();
  const numbers: number[] = [];
  const down = new Set<number>();
  let [current, crashed] = [NONE, false];
  for (const i of order) {
    const { name, type, process } = incidents[i];
    const isNew =
      name === undefined ? current === NONE || (type === "crash" && crashed && down.size === 0) : !known.has(name);
    if (isNew) known.set(name ?? "", names.push(name ?? `recovery ${names.length + 1}`) - 1);
    if (isNew) crashed = false;
    if (isNew || name !== undefined) current = known.get(name ?? "") as number;
    numbers[i] = current;
    crashed ||= type === "crash";
    down[type === "crash" ? "add" : "delete"](process);
  }
  if (!run.timed && severalFiles) return inProcessOrder(incidents, names, numbers, problems);
  return { names, numbers };
}

/** With no times, only each process's own order says which recovery came first. */
function inProcessOrder(
  incidents: readonly Incident[],
  names: readonly string[],
  numbers: readonly number[],
  problems: Problems,
): { names: string[]; numbers: number[] } {
  const waits = names.map(() => new Set<number>());
  for (let i = 1; i < incidents.length; i++)
    if (incidents[i].process === incidents[i - 1].process && numbers[i] !== numbers[i - 1])
      waits[numbers[i]].add(numbers[i - 1]);
  const order = new Set<number>();
  while (order.size < names.length) {
    const next = waits.findIndex((earlier, r) => !order.has(r) && [...earlier].every((each) => order.has(each)));
    if (next < 0)
      problems.fatal(
        {},
        "the processes take part in the recoveries in different orders; give overlapping ones one name",
      );
    order.add(next);
  }
  const list = [...order];
  return { names: list.map((r) => names[r]), numbers: numbers.map((r) => list.indexOf(r)) };
}
