import { LIMITS } from "./limits.js";
import { type Checkpoints, RECEIVE, type Run, SEND, type Trace, traceOf } from "./model.js";
import { atTimes, placeCheckpoints, requireRoomFor } from "./placement.js";
import { InputError, quote, suggest } from "./problems.js";
import { below, geometric, type Random, randomStream, requireSeed } from "./random.js";
import { type Scheme, schemeNamed } from "./schemes.js";

export const TOPOLOGIES = ["random", "ring", "star", "complete"] as const;
export type Topology = (typeof TOPOLOGIES)[number];

/** The shape of a random run. The defaults are the paper's. */
export interface RunShape {
  /** 50 by default. */
  readonly processes?: number;
  /** Sent by each process; 20 by default. */
  readonly messages?: number;
  /** In the `random` topology, how many others each process may send to; by default 10, or all if there are fewer. */
  readonly peers?: number;
  readonly topology?: Topology;
  /** The mean time that a message takes; 20 by default. A process sends every 50 on average. */
  readonly delay?: number;
  /** Whether a channel keeps its messages in order; false by default. */
  readonly fifo?: boolean;
  /** Any scheme, or `random:T` for independent checkpoints with a mean gap of T. */
  readonly scheme?: string;
  /** 1 by default. */
  readonly seed?: number;
}

export type FullShape = Required<RunShape>;

const SEND_GAP = 50;
const STREAMS = { peers: 0, sends: 1, delays: 2, checkpoints: 3 } as const;

/** Checks a shape and fills in its defaults. Outside the `random` topology, `peers` is 0. */
export function fullShape(shape: RunShape): FullShape {
  const {
    processes = 50,
    messages = 20,
    topology = "random",
    delay = 20,
    fifo = false,
    scheme = "paper",
    seed = 1,
  } = shape;
  const requireWhole = (name: string, value: number, least: number, most: number): void => {
    if (!Number.isInteger(value) || value < least || value > most)
      throw new InputError(`${name} must be a whole number from ${least} to ${most}, not ${value}`);
  };
  requireSeed(seed);
  requireWhole("processes", processes, 2, LIMITS.processes);
  requireWhole(`for ${processes} processes, messages`, messages, 0, Math.floor(LIMITS.events / 2 / processes));
  if (!TOPOLOGIES.includes(topology))
    throw new InputError(`unknown topology ${quote(topology)}; ${suggest(topology, TOPOLOGIES)}`);
  if (!(delay >= 1 && delay <= 1e6)) throw new InputError(`the delay must be from 1 to 1000000, not ${delay}`);
  const { peers = Math.min(10, processes - 1) } = shape;
  if (topology === "random") requireWhole(`for ${processes} processes, peers`, peers, 1, processes - 1);
  schemeFor(scheme, seed);
  return { processes, messages, peers: topology === "random" ? peers : 0, topology, delay, fifo, scheme, seed };
}

/** One seed gives the same sends whatever the delay, ordering or scheme, so that those can be compared. */
export function generateTrace(shape: RunShape): Trace {
  const full = fullShape(shape);
  const run = runOf(full, trafficOf(full));
  return traceOf(run, schemeFor(full.scheme, full.seed)(run));
}

/** Message `m` is sent by process `m / messages`. */
interface Traffic {
  readonly to: Int32Array;
  readonly sent: Float64Array;
  readonly arrived: Float64Array;
}

export function peersOf(
  { processes, peers, topology }: Pick<FullShape, "processes" | "peers" | "topology">,
  p: number,
  random: Random,
): number[] {
  if (topology === "ring") return [(p + 1) % processes, (p + processes - 1) % processes];
  if (topology === "star" && p > 0) return [0];
  const others = Array.from({ length: processes - 1 }, (_, q) => (q < p ? q : q + 1));
  if (topology !== "random") return others;
  for (let i = 0; i < peers; i++) {
    const j = i + below(random, others.length - i);
    [others[i], others[j]] = [others[j], others[i]];
  }
  return others.slice(0, peers);
}

function trafficOf(shape: FullShape): Traffic {
  const { processes, messages, delay, fifo, seed } = shape;
  const [choosing, sending, delaying] = [STREAMS.peers, STREAMS.sends, STREAMS.delays].map((stream) =>
    randomStream(seed, stream),
  );
  const total = processes * messages;
  const traffic = { to: new Int32Array(total), sent: new Float64Array(total), arrived: new Float64Array(total) };
  for (let p = 0; p < processes; p++) {
    const peers = peersOf(shape, p, choosing);
    const lastArrival = new Float64Array(processes);
    for (let m = p * messages, time = 0; m < (p + 1) * messages; m++) {
      time += geometric(sending, SEND_GAP);
      const to = peers[below(sending, peers.length)];
      lastArrival[to] = Math.max(time + geometric(delaying, delay), fifo ? lastArrival[to] : 0);
      traffic.to[m] = to;
      traffic.sent[m] = time;
      traffic.arrived[m] = lastArrival[to];
    }
  }
  return traffic;
}

function runOf({ processes, messages }: FullShape, { to, sent, arrived }: Traffic): Run {
  const firstArrival = new Int32Array(processes + 1);
  for (const q of to) firstArrival[q + 1]++;
  for (let q = 0; q < processes; q++) firstArrival[q + 1] += firstArrival[q];
  const arrivals = new Int32Array(to.length);
  const filled = firstArrival.slice();
  for (let m = 0; m < to.length; m++) arrivals[filled[to[m]]++] = m;

  const size = 2 * to.length;
  const [kind, time] = [new Uint8Array(size), new Float64Array(size)];
  const [peer, partner] = [new Int32Array(size), new Int32Array(size)];
  const firstEnd = new Int32Array(to.length).fill(-1);
  const offset = new Uint32Array(size + 1);
  const bytes = new Uint8Array(size * `m${to.length}`.length);
  let e = 0;
  const add = (what: number, m: number, other: number, when: number): void => {
    const name = `m${m + 1}`;
    for (let i = 0; i < name.length; i++) bytes[offset[e] + i] = name.charCodeAt(i);
    offset[e + 1] = offset[e] + name.length;
    if (firstEnd[m] < 0) firstEnd[m] = e;
    partner[e] = firstEnd[m];
    partner[firstEnd[m]] = e;
    kind[e] = what;
    peer[e] = other;
    time[e++] = when;
  };
  for (let p = 0; p < processes; p++) {
    let next = p * messages;
    const sendBefore = (limit: number): void => {
      for (; next < (p + 1) * messages && sent[next] < limit; next++) add(SEND, next, to[next], sent[next]);
    };
    for (const m of arrivals
      .subarray(firstArrival[p], firstArrival[p + 1])
      .sort((a, b) => arrived[a] - arrived[b] || a - b)) {
      sendBefore(arrived[m]);
      add(RECEIVE, m, Math.floor(m / messages), arrived[m]);
    }
    sendBefore(Number.POSITIVE_INFINITY);
  }
  return {
    processes: Array.from({ length: processes }, (_, p) => `p${p + 1}`),
    firstEvent: firstArrival.map((arrivalsBefore, p) => arrivalsBefore + p * messages),
    kind,
    peer,
    partner,
    time,
    messageNames: { bytes: bytes.subarray(0, offset[size]), offset },
    repeats: new Int32Array(0),
    sameEntry: new Uint8Array(0),
    timed: true,
    messages: "logged",
    start: 0,
    end: arrived.reduce((last, at) => Math.max(last, at), 0),
  };
}

function schemeFor(name: string, seed: number): Scheme {
  if (!/^random\b/i.test(name)) {
    const scheme = schemeNamed(name);
    return (run) => scheme(run, seed);
  }
  const gap = Number(name.slice("random:".length));
  if (!(gap >= 1 && gap <= 1e9))
    throw new InputError(`the scheme ${quote(name)} needs a mean gap from 1 to 1e9, such as random:100`);
  return (run): Checkpoints => {
    requireRoomFor((run.end / gap) * run.processes.length, name);
    function* times(p: number): Generator<number> {
      const random = randomStream(seed, STREAMS.checkpoints + p);
      for (let time = geometric(random, gap); time <= run.end; time += geometric(random, gap)) yield time;
    }
    return placeCheckpoints(run, { kind: "scheme", name: `random:${gap}` }, atTimes(run, times));
  };
}
