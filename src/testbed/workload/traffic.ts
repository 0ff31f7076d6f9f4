import { requireMessages } from "../../trace/evidence.js";
import { CONTROL_SEND, countEvents, NONE, type Run, SEND } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import { InputError } from "../../trace/problems.js";
import { rounded } from "./delays.js";
import { MOST_ACTIONS, MOST_PROCESSES } from "./settings.js";
import { TICK, type Timetable, timetableOf } from "./timetable.js";

/** An application message of a trace. */
export interface Letter {
  readonly name: string;
  readonly from: number;
  readonly to: number;
  readonly sendEvent: number;
  /** `NONE` if the trace never receives it. */
  readonly receiveEvent: number;
  readonly delay: number;
  /** Its delay on a FIFO channel, where it must be there as soon as any later message is. */
  readonly fifoDelay: number;
}

/** What the test-bed takes from a trace, whatever the checkpoints, the protocol and the seed. */
export interface Traffic extends Timetable {
  readonly letters: readonly Letter[];
  /** The median delay, and the longest. */
  readonly usualDelay: number;
  readonly longestDelay: number;
  /** Messages that a later one on their channel passes, those that are never received, and those that are left out. */
  readonly overtaken: number;
  readonly unreceived: number;
  readonly toSelf: number;
  readonly control: number;
}

const made = new WeakMap<Run, Traffic>();

export function trafficOf(run: Run): Traffic {
  const traffic = made.get(run) ?? extracted(run);
  made.set(run, traffic);
  return traffic;
}

function extracted(original: Run): Traffic {
  const { processes, firstEvent, kind, peer, partner, messageNames } = original;
  requireMessages(original, "what a protocol does on this workload");
  const all = countEvents(original, SEND);
  if (processes.length > MOST_PROCESSES || all > MOST_ACTIONS)
    throw new InputError(
      `a workload has at most ${MOST_PROCESSES} processes and ${MOST_ACTIONS} messages, and this one has ${processes.length} and ${all}`,
    );
  const sends: { from: number; e: number }[] = [];
  for (const from of processes.keys())
    for (let e = firstEvent[from]; e < firstEvent[from + 1]; e++)
      if (kind[e] === SEND && peer[e] !== from) sends.push({ from, e });
  if (sends.length === 0) throw new InputError("the workload has no message from one process to another");

  const timetable = timetableOf(original);
  const { time } = timetable.run;
  sends.sort((a, b) => time[a.e] - time[b.e] || a.e - b.e);
  const delays = Float64Array.from(sends.flatMap(({ e }) => (partner[e] === NONE ? [] : time[partner[e]] - time[e])));
  const usualDelay = rounded(Math.max(10 * TICK, delays.sort()[delays.length >> 1] ?? 0));
  // The simulator needs names that are unique, need no escaping and are no control message's, which has a dot.
  const own = sends.map(({ e }) => nameAt(messageNames, e));
  const keepsNames = new Set(own).size === own.length && own.every((name) => /^[\w-]+$/.test(name));

  const letters = new Array<Letter>(sends.length);
  /** Per channel, the first time at which a later message is received. */
  const passed = new Map<number, number>();
  let [overtaken, longestDelay] = [0, usualDelay];
  for (let i = sends.length - 1; i >= 0; i--) {
    const { from, e } = sends[i];
    const channel = from * processes.length + peer[e];
    const [arrival, later] = [partner[e] === NONE ? Infinity : time[partner[e]], passed.get(channel) ?? Infinity];
    if (later < arrival) overtaken++;
    else passed.set(channel, arrival);
    const delay = partner[e] === NONE ? usualDelay : rounded(arrival - time[e]);
    longestDelay = Math.max(longestDelay, delay);
    letters[i] = {
      name: keepsNames ? own[i] : `m${i + 1}`,
      from,
      to: peer[e],
      sendEvent: e,
      receiveEvent: partner[e],
      delay,
      fifoDelay: Math.min(delay, rounded(later - time[e])),
    };
  }
  return {
    ...timetable,
    letters,
    usualDelay,
    longestDelay,
    overtaken,
    unreceived: sends.length - delays.length,
    toSelf: all - sends.length,
    control: countEvents(original, CONTROL_SEND),
  };
}
