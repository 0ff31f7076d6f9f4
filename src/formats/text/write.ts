import { elapsed, plainDecimal } from "../../trace/decimal.js";
import { ANY_SEND, INTERNAL, type Trace } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import { InputError, quote } from "../../trace/problems.js";
import { isSkipped } from "../fields.js";

/** Trace text, in small pieces. */
export function* traceText({ run, checkpoints }: Trace, withCheckpoints: boolean): Generator<string> {
  for (const [p, name] of run.processes.entries()) {
    let now = run.start;
    const gapTo = (time: number): string => {
      const gap = elapsed(now, time);
      now = time;
      return plainDecimal(gap);
    };
    const live = checkpoints.first[p + 1] - 1;
    let c = withCheckpoints ? checkpoints.first[p] + 1 : live;
    yield c === live && run.kind.subarray(run.firstEvent[p], run.firstEvent[p + 1]).every((kind) => kind === INTERNAL)
      ? `${name}:`
      : name;
    for (let e = run.firstEvent[p]; e <= run.firstEvent[p + 1]; e++) {
      for (; c < live && checkpoints.position[c] === e; c++) {
        const label = checkpoints.labels.get(c);
        yield `:ckpt,${label === undefined ? "" : `${label},`}${gapTo(checkpoints.time[c])}`;
      }
      if (e === run.firstEvent[p + 1]) break;
      if (run.kind[e] === INTERNAL) continue;
      yield `:${run.kind[e] & ANY_SEND ? "send" : "recv"},${run.processes[run.peer[e]]},${nameAt(run.messageNames, e)},${gapTo(run.time[e])}`;
    }
    yield "\n";
  }
}

export function requireTextNames({ run, checkpoints }: Trace): void {
  const { bytes, offset } = run.messageNames;
  const at = bytes.findIndex((byte) => byte === 44 || byte === 58);
  const names = [
    ...run.processes,
    ...checkpoints.labels.values(),
    ...(at < 0
      ? []
      : [
          nameAt(
            run.messageNames,
            offset.findLastIndex((start) => start <= at),
          ),
        ]),
  ];
  const bad = names.find((name) => /[:,]/.test(name)) ?? run.processes.find((name) => isSkipped(`${name}:`));
  if (bad !== undefined)
    throw new InputError(`trace text cannot contain the name ${quote(bad)}; convert to jsonl instead`);
}
