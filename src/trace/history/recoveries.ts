import { NONE, type Run } from "../model.js";
import type { Problems } from "../problems.js";
import { placeAt, type Spot } from "../provenance.js";
import { firstAbove } from "../sorted.js";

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
  const followers = names.map((): number[] => []);
  const waits = new Int32Array(names.length);
  for (let i = 1; i < incidents.length; i++) {
    if (incidents[i].process !== incidents[i - 1].process || numbers[i] === numbers[i - 1]) continue;
    followers[numbers[i - 1]].push(numbers[i]);
    waits[numbers[i]]++;
  }
  // Negated and sorted, so that the one that was named first comes off the end.
  const ready = [...names.keys()].flatMap((r) => (waits[r] === 0 ? -r : [])).reverse();
  const order: string[] = [];
  const places: number[] = [];
  while (ready.length > 0) {
    const next = Math.abs(ready.pop() as number);
    places[next] = order.push(names[next]) - 1;
    for (const r of followers[next]) if (--waits[r] === 0) ready.splice(firstAbove(ready, -r), 0, -r);
  }
  if (order.length < names.length)
    problems.fatal({}, "the processes take part in the recoveries in different orders; give overlapping ones one name");
  return { names: order, numbers: numbers.map((r) => places[r]) };
}
