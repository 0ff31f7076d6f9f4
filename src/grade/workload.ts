import { APPLICATION, countEvents, NONE, SEND, type Trace } from "../trace/model.js";
import { nameAt, ProcessNames } from "../trace/names.js";

export interface WorkloadCheck {
  /** The first difference in the sends and receives; in them or the order of the sends; and in them or any order. */
  readonly otherMessages?: string;
  readonly otherSends?: string;
  readonly otherEvents?: string;
  /** The first of the workload's own checkpoints that the run lacks. */
  readonly otherCheckpoints?: string;
}

function eventsOf({ run }: Trace, p: number): { text: string; key: string; isSend: boolean }[] {
  const events = [];
  for (let e = run.firstEvent[p]; e < run.firstEvent[p + 1]; e++) {
    if (!(run.kind[e] & APPLICATION)) continue;
    const [verb, way] = run.kind[e] === SEND ? ["sends", "to"] : ["receives", "from"];
    const [opening, peer] = [`${verb} ${nameAt(run.messageNames, e)} ${way} `, run.processes[run.peer[e]]];
    events.push({ text: opening + peer, key: opening + peer.toLowerCase(), isSend: run.kind[e] === SEND });
  }
  return events;
}

/** Compares application events. Times, checkpoints and control messages are the protocol's own. */
export function compareWithWorkload(trace: Trace, workload: Trace): WorkloadCheck {
  const [names, expected] = [trace, workload].map(({ run }) => new ProcessNames(run.processes));
  const stranger = trace.run.processes.find((name, p) => expected.find(name) === NONE && eventsOf(trace, p).length > 0);
  const absent = workload.run.processes.find((name) => names.find(name) === NONE);
  const cast =
    absent !== undefined
      ? `the workload's process ${absent} is missing`
      : stranger && `the workload has no process ${stranger}`;
  if (cast) return { otherMessages: cast, otherSends: cast, otherEvents: cast };
  let otherSends: string | undefined;
  let otherEvents: string | undefined;
  for (const [p, name] of workload.run.processes.entries()) {
    const [wanted, actual] = [eventsOf(workload, p), eventsOf(trace, names.find(name))];
    const balance = new Map<string, number>();
    for (const { key } of wanted) balance.set(key, (balance.get(key) ?? 0) + 1);
    for (const { key } of actual) balance.set(key, (balance.get(key) ?? 0) - 1);
    const lacking = wanted.find(({ key }) => (balance.get(key) ?? 0) > 0);
    const invented = actual.find(({ key }) => (balance.get(key) ?? 0) < 0);
    const otherMessages = lacking
      ? `in the workload ${name} ${lacking.text}, but here it does not`
      : invented && `here ${name} ${invented.text}, which is not in the workload`;
    if (otherMessages) return { otherMessages, otherSends: otherMessages, otherEvents: otherMessages };
    const firstSwap = (noun: string, own: typeof actual, right: typeof wanted): string | undefined => {
      const i = right.findIndex(({ key }, k) => key !== own[k].key);
      return i < 0
        ? undefined
        : `as its ${noun} ${i + 1}, ${name} ${own[i].text}, where in the workload it ${right[i].text}`;
    };
    otherEvents ??= firstSwap("event", actual, wanted);
    otherSends ??= firstSwap(
      "send",
      actual.filter(({ isSend }) => isSend),
      wanted.filter(({ isSend }) => isSend),
    );
  }
  // Where messages arrive in another order, only its own sends can place a checkpoint.
  const otherCheckpoints = otherSends
    ? undefined
    : missingCheckpoint(trace, workload, names, otherEvents ? SEND : APPLICATION);
  return { otherSends, otherEvents, otherCheckpoints };
}

/** Per checkpoint taken, the events of these kinds before it. */
function placesOf({ run, checkpoints: { first, position } }: Trace, p: number, kinds: number): number[] {
  let done = 0;
  return Array.from(position.subarray(first[p] + 1, first[p + 1] - 1), (end, k) => {
    done += countEvents(run, kinds, position[first[p] + k], end);
    return done;
  });
}

function missingCheckpoint(trace: Trace, workload: Trace, names: ProcessNames, kinds: number): string | undefined {
  for (const [p, name] of workload.checkpoints.source.kind === "inline" ? workload.run.processes.entries() : []) {
    const taken = new Set(trace.checkpoints.source.kind === "inline" ? placesOf(trace, names.find(name), kinds) : []);
    const place = placesOf(workload, p, kinds).find((each) => !taken.has(each));
    if (place !== undefined)
      return `in the workload ${name} takes a checkpoint after ${place} of its ${kinds === SEND ? "sends" : "events"}, but here it does not`;
  }
  return undefined;
}
