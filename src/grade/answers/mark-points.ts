import { plural } from "../../report/phrases.js";
import { APPLICATION, SEND, type Trace } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import type { Tally } from "../marking.js";
import { pointsKey } from "./key.js";

/** Each right point earns its share, and each one too many costs one. */
export function markPoints(given: readonly (readonly string[])[], trace: Trace): Omit<Tally, "unclear"> {
  const { run } = trace;
  const key = pointsKey(trace);
  let [right, wrong] = [0, 0];
  const mistakes = key.flatMap((points, q) => {
    const events = [...run.kind.keys()]
      .slice(run.firstEvent[q], run.firstEvent[q + 1])
      .filter((e) => run.kind[e] & APPLICATION);
    const extra = given[q].length - points.length;
    const misfits = given[q].filter((text) => !points.some((point) => `${point}` === text));
    wrong += misfits.length;
    const own = points.flatMap((point, k) => {
      const e = events[k];
      if (given[q].includes(`${point}`)) {
        right++;
        return [];
      }
      const attempt = misfits.shift();
      const event = `${run.processes[q]}'s ${run.kind[e] === SEND ? "send" : "receive"} of ${nameAt(run.messageNames, e)}`;
      const rule =
        run.kind[e] === SEND
          ? "a send raises only its own coordinate"
          : `a receive raises its own coordinate and takes only ${run.processes[run.peer[e]]}'s from the message`;
      return attempt !== undefined
        ? { kind: "a point is wrong", text: `${event} has [${point}], not [${attempt}]: ${rule}` }
        : { kind: "a point is missing", text: `${event} is missing: it has [${point}]` };
    });
    return extra > 0
      ? [
          ...own,
          {
            kind: "too many points",
            text: `${run.processes[q]} has ${plural(points.length, "event")}, but ${given[q].length} points are given`,
          },
        ]
      : own;
  });
  const expected = key.flat().length;
  const surplus = given.reduce((sum, list, q) => sum + Math.max(0, list.length - key[q].length), 0);
  return {
    expected,
    right,
    wrong,
    credit: expected === 0 ? Number(surplus === 0) : Math.max(0, right - surplus) / expected,
    mistakes,
  };
}
