import { Clock, type Decimal, elapsed, parseDecimal, since } from "./decimal.js";
import { requireTimes } from "./evidence.js";
import { APPLICATION, type Checkpoints, INTERNAL, RECEIVE, type Run, SEND } from "./model.js";
import { atTimes, type Placement, placeCheckpoints, requireRoomFor } from "./placement.js";
import { InputError, quote, suggest } from "./problems.js";
import { randomStream } from "./random.js";

/** The kinds of event that get a checkpoint before them, and after them. */
const AROUND_EVENTS = new Map([
  ["paper", { before: SEND, after: RECEIVE }],
  ["every-event", { before: 0, after: APPLICATION | INTERNAL }],
  ["after-send", { before: 0, after: SEND }],
  ["before-receive", { before: RECEIVE, after: 0 }],
  ["before-send", { before: SEND, after: 0 }],
  ["after-receive", { before: 0, after: RECEIVE }],
]);

export const SCHEME_NAMES: readonly string[] = [...AROUND_EVENTS.keys(), "periodic:T", "staggered:T", "jittered:T"];

/** In periods, either way. With more, a process's checkpoints could change places. */
const MOST_JITTER = 0.5;
/** Clear of the streams that a generated or simulated run draws from with the same seed. */
const JITTER_STREAMS = 2 ** 24;

/** `seed` is the run's, for a scheme that draws and names no seed of its own. */
export type Scheme = (run: Run, seed?: number) => Checkpoints;

export function schemeNamed(written: string): Scheme {
  const name = written.trim().toLowerCase().replace(/recv$/, "receive");
  const source = { kind: "scheme", name } as const;
  const around = AROUND_EVENTS.get(name);
  if (around) return (run) => placeCheckpoints(run, source, aroundEvents(run, around.before, around.after));
  const kind = /^(periodic|staggered|jittered)\b/.exec(name)?.[0];
  if (kind === undefined) throw new InputError(`unknown scheme ${quote(written)}; ${suggest(name, SCHEME_NAMES)}`);
  const [head, length = "", ...rest] = name.split(/\s*:\s*/);
  const period = parseDecimal(length);
  if (head !== kind || period === undefined || period.units === 0n || (kind !== "jittered" && rest.length > 0)) {
    const more = kind === "jittered" ? ", or jittered:10:0.2:7 with a jitter and a seed" : "";
    throw new InputError(`the scheme ${quote(written)} needs a period above 0, such as ${kind}:10${more}`);
  }
  const [share = `${MOST_JITTER}`, ownSeed] = rest;
  const jitter = parseDecimal(share) ? Number(share) : Number.NaN;
  if (!(jitter <= MOST_JITTER) || !/^\d{1,15}$/.test(ownSeed ?? "1") || rest.length > 2)
    throw new InputError(
      `the scheme ${quote(written)} takes a jitter from 0 to ${MOST_JITTER} periods and a whole seed, such as jittered:10:0.2:7`,
    );
  const gap = new Clock().advanceBy(period);
  return (run, seed = 1) => {
    requireTimes(run, `where ${kind} checkpoints stand`);
    const count = run.processes.length;
    requireRoomFor(Math.floor((run.end - run.start) / gap) * count, name);
    const times = Float64Array.from(multiples(period, run));
    const timesOf = (p: number): Float64Array => {
      if (kind === "periodic") return times;
      if (kind === "staggered") return moved(times, gap, () => (gap * (p + 1 - count)) / count);
      const random = randomStream(Number(ownSeed ?? seed), JITTER_STREAMS + p);
      return moved(times, gap, () => gap * jitter * (2 * random() - 1));
    };
    return placeCheckpoints(
      run,
      source,
      atTimes(run, (p) => timesOf(p).filter((time) => time <= run.end)),
    );
  };
}

function aroundEvents({ firstEvent, kind, time, sameEntry }: Run, before: number, after: number): Placement {
  return (p, take) => {
    for (let e = firstEvent[p], next = e; e < firstEvent[p + 1]; e = next) {
      let kinds = kind[next++];
      while (next < sameEntry.length && sameEntry[next] === 1) kinds |= kind[next++];
      if (kinds & before) take(e, time[e]);
      if (kinds & after) take(next, time[next - 1]);
    }
  };
}

/** Up to the first that is past the run's end, which an earlier shift may bring within it. */
function* multiples(period: Decimal, { start, end }: Run): Generator<number> {
  const clock = new Clock();
  for (let time = start; time <= end; yield time) time = since(start, clock.advanceBy(period));
}

/** Shifts are cut to about a millionth of the period, to keep the times short. */
function moved(times: Float64Array, gap: number, shift: () => number): Float64Array {
  const decimals = Math.min(100, Math.max(0, 6 - Math.floor(Math.log10(gap))));
  return times.map((time) => elapsed(-Number(shift().toFixed(decimals)), time));
}
