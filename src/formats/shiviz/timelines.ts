import { placeAt, spotName } from "../../trace/provenance.js";
import type { Intake } from "../intake.js";
import type { Entries } from "./entries.js";

/** The entries of one host in a run. */
export interface Timeline {
  readonly host: number;
  /** By their own count, whatever their order in the file. */
  readonly entries: Int32Array;
  readonly counts: Float64Array;
}

/** In the order in which the hosts first appear. */
export function timelinesOf(run: Int32Array, table: Entries, intake: Intake): Timeline[] {
  const { host: hostOf, own } = table;
  const { names } = table.clocks;
  const [sizes, hosts] = [new Int32Array(names.length), [] as number[]];
  for (let i = 0; i < run.length; i++) if (sizes[hostOf[run[i]]]++ === 0) hosts.push(hostOf[run[i]]);
  const [entries, counts] = [new Int32Array(run.length), new Float64Array(run.length)];
  const next = new Int32Array(names.length);
  let end = 0;
  const timelines = hosts.map((host) => {
    next[host] = end;
    end += sizes[host];
    return { host, entries: entries.subarray(next[host], end), counts: counts.subarray(next[host], end) };
  });
  for (let i = 0; i < run.length; i++) {
    const at = next[hostOf[run[i]]]++;
    entries[at] = run[i];
    counts[at] = own[run[i]];
  }
  for (const timeline of timelines) putInOrder(timeline, table, intake);
  intake.problems.throwIfAny();
  return timelines;
}

function putInOrder({ host, entries, counts }: Timeline, table: Entries, intake: Intake): void {
  let rising = 0;
  while (rising < counts.length && counts[rising] === rising + 1) rising++;
  if (rising === counts.length) return;
  entries.set([...entries].sort((a, b) => table.own[a] - table.own[b]));
  counts.sort();
  const name = table.clocks.names[host];
  const twice = counts.findIndex((count, i) => i > 0 && count === counts[i - 1]);
  // GoVector does not log its first event when it appends to a file.
  const start = counts[0] === 2 ? 2 : 1;
  const gap = counts.findIndex((count, i) => count > i + start);
  if (twice >= 0) {
    intake.problems.error(
      placeAt(table.at(entries[twice])),
      `event ${counts[twice]} of ${name} is also at ${spotName(table.at(entries[twice - 1]))}; give each log once, and put "=== name ===" between runs`,
    );
  } else if (gap >= 0) {
    const message = `event ${gap + start} of ${name} is not in the log`;
    intake.doubt({ kind: "gap", process: name, at: [table.at(entries[gap])], message, fix: "log every event" });
  }
}
