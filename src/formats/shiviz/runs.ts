import type { Intake } from "../intake.js";
import { readStamp } from "../log/stamps.js";
import type { Entry, Section } from "./entries.js";

/** GoVector in append mode. Each host writes its own, with the time at which it started. */
const EXECUTION = /^Execution #(.*)/;

/** One start of one host. */
interface Life {
  readonly name: string;
  readonly seconds: number;
  readonly entries: Entry[];
}

/** The entries of each run, by its name. */
export function runsOf(sections: readonly Section[], intake: Intake): Map<string, Entry[]> {
  if (sections.some(({ name }) => EXECUTION.test(name))) return executionsOf(sections, intake);
  const runs = new Map<string, Entry[]>();
  const seen = new Map<unknown, { count: number; names: Set<string> }>();
  for (const { name: written, passage, entries } of sections) {
    const earlier = seen.get(passage) ?? { count: 0, names: new Set<string>() };
    seen.set(passage, earlier);
    earlier.count++;
    const name = earlier.names.has(written) ? `${written} (${earlier.count})` : written;
    earlier.names.add(written);
    const run = runs.get(name) ?? [];
    runs.set(name, run);
    for (const entry of entries) run.push(entry);
  }
  return runs;
}

/** Hosts start at different times, so a run is each host's k-th start. A host whose count goes on has not started anew. */
function executionsOf(sections: readonly Section[], intake: Intake): Map<string, Entry[]> {
  const hosts = new Map<string, Life[]>();
  for (const { name, entries } of sections) {
    const seconds = readStamp(EXECUTION.exec(name)?.[1].trim() ?? "", false)?.seconds ?? Number.NaN;
    const met = new Set<string>();
    for (const entry of entries) {
      const lives = hosts.get(entry.host) ?? [];
      hosts.set(entry.host, lives);
      const last = lives.at(-1)?.entries.at(-1);
      if (last === undefined || (!met.has(entry.host) && entry.own <= last.own))
        lives.push({ name, seconds, entries: [] });
      met.add(entry.host);
      lives[lives.length - 1].entries.push(entry);
    }
  }
  const fullest = [...hosts.values()].reduce((most, lives) => (lives.length > most.length ? lives : most));
  const runs = fullest.map((): Entry[][] => []);
  for (const [host, lives] of hosts) {
    const nearest = lives.map(({ seconds }) => {
      const gaps = fullest.map((life) => Math.abs(life.seconds - seconds));
      return gaps.indexOf(Math.min(...gaps));
    });
    const isDated = nearest.every((run, i) => run > (nearest[i - 1] ?? -1));
    if (lives.length < fullest.length && !isDated)
      intake.doubt({
        kind: "misread",
        at: [lives[0].entries[0].at],
        message: `${host} is in ${lives.length} of the ${fullest.length} runs, and it is unknown which`,
        fix: "keep one run in each file",
      });
    for (const [i, { entries }] of lives.entries())
      runs[lives.length < fullest.length && isDated ? nearest[i] : i].push(entries);
  }
  return new Map(
    runs.map((lists, i) => {
      const { name } = fullest[i];
      return [fullest.findIndex((life) => life.name === name) < i ? `${name} (${i + 1})` : name, lists.flat()];
    }),
  );
}
