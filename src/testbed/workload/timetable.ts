import { replay } from "../../trace/causal-order.js";
import { ANY_RECEIVE, type Checkpoints, countEvents, NONE, type Run, SEND } from "../../trace/model.js";
import { SETTINGS } from "./settings.js";

/** A run on the test-bed's one clock. Each receive comes strictly after its send and after the event before it. */
export interface Timetable {
  readonly run: Run;
  /** One unit of simulated time in the trace's own: a power of ten. Null if the trace's times are of no use. */
  readonly unit: number | null;
  /** Some receive had an earlier time than its send. */
  readonly skewed: boolean;
  /** The simulated time of a checkpoint of the trace. */
  timeOf(checkpoints: Checkpoints, process: number, checkpoint: number): number;
}

/** The finest difference between two times. */
export const TICK = 0.001;
const [GAP, DELAY] = [SETTINGS.gap.default, SETTINGS.delay.default] as number[];

const onTick = (time: number): number => Math.round(time / TICK) / (1 / TICK);

/** The unit brings the mean gap between a process's sends near to a random workload's, so that defaults still fit. */
export function timetableOf(run: Run): Timetable {
  const { firstEvent, time: own } = run;
  const active = [...run.processes.keys()].filter((p) => firstEvent[p] < firstEvent[p + 1]);
  const spans = active.map((p) => own[firstEvent[p + 1] - 1] - own[firstEvent[p]]);
  const gap = spans.reduce((sum, span) => sum + span, 0) / countEvents(run, SEND);
  const unit = run.timed && gap > 0 ? Number(`1e${Math.round(Math.log10(gap / GAP))}`) : null;
  const earliest = Math.min(...active.map((p) => own[firstEvent[p]]));
  // A start long before the first event is only the zero of a wall clock.
  const origin = Math.max(run.start, earliest - Math.max(...spans));
  const scaled = (at: number): number => (unit === null ? 0 : (at - origin) / unit);
  const time = new Float64Array(own.length);
  /** Per process, how far its clock is put forward; and per event, how far it was by then. */
  const ahead = new Float64Array(run.processes.length);
  const shift = new Float64Array(own.length);
  const place = (e: number, p: number): void => {
    const before = e > firstEvent[p] ? time[e - 1] : 0;
    const send = run.kind[e] & ANY_RECEIVE ? run.partner[e] : NONE;
    if (unit === null) {
      time[e] = Math.max(before + GAP / 2, send === NONE ? 0 : time[send] + DELAY);
      return;
    }
    if (send !== NONE) ahead[p] = Math.max(ahead[p], scaled(own[send]) + shift[send] - scaled(own[e]));
    shift[e] = ahead[p];
    time[e] = onTick(Math.max(scaled(own[e]) + shift[e], send === NONE ? before : Math.max(before, time[send]) + TICK));
  };
  replay(run, place);
  const skewed = ahead.some((amount) => amount > 0);
  if (skewed) {
    // Now that the clocks' offsets are known, they hold from the start.
    const idle = Math.min(...active.map((p) => scaled(own[firstEvent[p]]) + ahead[p])) - scaled(earliest);
    for (const p of active) ahead[p] -= idle;
    replay(run, place);
  }
  const end = time.reduce((last, at) => Math.max(last, at), 0);
  return {
    run: { ...run, time, start: 0, end, timed: true },
    unit,
    skewed,
    timeOf({ position, time: taken }, p, c) {
      const [e, stop] = [position[c], firstEvent[p + 1]];
      const at = scaled(taken[c]) + (firstEvent[p] < stop ? shift[Math.min(e, stop - 1)] : 0);
      return Math.max(e > firstEvent[p] ? time[e - 1] : 0, onTick(Math.min(at, e < stop ? time[e] : at)));
    },
  };
}
