import type { Intake } from "../intake.js";
import { readStamp } from "../log/stamps.js";
import type { Entries, Log } from "./entries.js";
import type { Section } from "./sections.js";

/** GoVector in append mode. Each host writes its own, with the time at which it started. */
const EXECUTION = /^Execution #(.*)/;

/** One start of one host. */
interface Life {
  readonly name: string;
  readonly seconds: number;
  readonly entries: number[];
}

/** The entries of each run, by its name. */
export function runsOf(sections: readonly Section[], entries: Entries, intake: Intake): Map<string, Int32Array> {
  if (sections.some(({ name }) => EXECUTION.test(name))) return executionsOf(sections, entries, intake);
  const runs = new Map<string, Section[]>();
  const seen = new Map<Log, { count: number; names: Set<string> }>();
  for (const section of sections) {
    const { name: written, log } = section;
    const earlier = seen.get(log) ?? { count: 0, names: new Set<string>() };
    seen.set(log, earlier);
    earlier.count++;
    const name = earlier.names.has(written) ? `${written} (${earlier.count})` : written;
    earlier.names.add(written);
    if (!runs.get(name)?.push(section)) runs.set(name, [section]);
  }
  return new Map([...runs].map(([name, parts]) => [name, entriesIn(parts)]));
}

function entriesIn(sections: readonly Section[]): Int32Array {
  const all = new Int32Array(sections.reduce((size, { from, to }) => size + to - from, 0));
  let size = 0;
  for (const { from, to } of sections) for (let entry = from; entry < to; entry++) all[size++] = entry;
  return all;
}

/** Hosts start at different times, so a run is each host's k-th start. A host whose count goes on has not started anew. */
function executionsOf(sections: readonly Section[], table: Entries, intake: Intake): Map<string, Int32Array> {
  const hosts = new Map<string, Life[]>();
  for (const { name, from, to } of sections) {
    const seconds = readStamp(EXECUTION.exec(name)?.[1].trim() ?? "", false)?.seconds ?? Number.NaN;
    const met = new Set<string>();
    for (let entry = from; entry < to; entry++) {
      const host = table.hostName(entry);
      const lives = hosts.get(host) ?? [];
      hosts.set(host, lives);
      const last = lives.at(-1)?.entries.at(-1);
      if (last === undefined || (!met.has(host) && table.own[entry] <= table.own[last]))
        lives.push({ name, seconds, entries: [] });
      met.add(host);
      lives[lives.length - 1].entries.push(entry);
    }
  }
  const fullest = [...hosts.values()].reduce((most, lives) => (lives.length > most.length ? lives : most));
  const runs = fullest.map((): number[][] => []);
  for (const [host, lives] of hosts) {
    const nearest = lives.map(({ seconds }) => {
      const gaps = fullest.map((life) => Math.abs(life.seconds - seconds));
      return gaps.indexOf(Math.min(...gaps));
    });
    const isDated = nearest.every((run, i) => run > (nearest[i - 1] ?? -1));
    if (lives.length < fullest.length && !isDated)
      intake.doubt({
        kind: "misread",
        at: [table.at(lives[0].entries[0])],
        message: `${host} is in ${lives.length} of the ${fullest.length} runs, and it is unknown which`,
        fix: "keep one run in each file",
      });
    for (const [i, { entries }] of lives.entries())
      runs[lives.length < fullest.length && isDated ? nearest[i] : i].push(entries);
  }
  return new Map(
    runs.map((lists, i) => {
      const { name } = fullest[i];
      const isTaken = fullest.findIndex((life) => life.name === name) < i;
      return [isTaken ? `${name} (${i + 1})` : name, Int32Array.from(lists.flat())];
    }),
  );
}
