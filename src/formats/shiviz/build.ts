import { CONTROL_RECEIVE, CONTROL_SEND, INTERNAL, NONE, RECEIVE, SEND } from "../../trace/model.js";
import { placeAt } from "../../trace/provenance.js";
import { nameProblem, trim } from "../fields.js";
import type { Intake } from "../intake.js";
import { LogBuilder } from "../log/builder.js";
import { fieldsOf } from "../log/keys.js";
import { CHECKPOINT, SAME_ENTRY } from "../log/rows.js";
import { Times } from "../log/times.js";
import type { Mapping } from "../patterns/mapping.js";
import type { Reading } from "../reader.js";
import type { Entries } from "./entries.js";
import { inferMessages } from "./messages.js";
import { overtakenDoubt } from "./overtaken.js";
import { rolesOf } from "./roles.js";
import { timelinesOf } from "./timelines.js";

/** The trace of one run's entries. An entry is an event for each message that it sends or receives. */
export function build(
  run: Int32Array,
  table: Entries,
  mapping: Mapping,
  control: readonly RegExp[],
  intake: Intake,
): Reading {
  const { problems } = intake;
  const timelines = timelinesOf(run, table, intake);
  const messages = inferMessages(timelines, table, problems);
  const { checkpoints, markers } = rolesOf(run, table, mapping, control, intake);
  const { source, target, count, firstSend, nextSend, firstReceive } = messages;
  const isControl = (m: number): boolean => markers.size > 0 && (markers.has(source[m]) || markers.has(target[m]));

  const [builder, times] = [new LogBuilder(intake), new Times()];
  let badTimes = false;
  for (const { host, entries } of timelines) {
    const name = table.clocks.names[host];
    for (const entry of entries) {
      const at = table.at(entry);
      const textLine = table.textLineOf(entry);
      const written = table.time[entry];
      const stamp = written === undefined ? undefined : trim(written);
      const time = stamp === undefined ? Number.NaN : times.read(stamp, name);
      if (typeof time === "string") intake.warnOnce(placeAt(at), `${time}; no times are used`, "time");
      badTimes ||= typeof time === "string";
      const add = (kind: number, peer: string, text = ""): void => {
        builder.addNamed(kind, name, peer, typeof time === "string" ? Number.NaN : time, at, text);
        builder.rows.describeLast(stamp, textLine);
      };
      let ends = 0;
      const addEnd = (m: number, isSend: boolean): void => {
        const from = table.hostName(source[m]);
        const kind = isControl(m) ? (isSend ? CONTROL_SEND : CONTROL_RECEIVE) : isSend ? SEND : RECEIVE;
        add(kind + (ends++ > 0 ? SAME_ENTRY : 0), isSend ? table.hostName(target[m]) : from, `${from}@${count[m]}`);
      };
      const own = table.own[entry];
      for (let m = firstSend[entry]; m !== NONE; m = nextSend[m]) if (count[m] < own) addEnd(m, true);
      for (let m = firstReceive[entry]; m !== NONE; m = messages.nextReceive(m)) addEnd(m, false);
      for (let m = firstSend[entry]; m !== NONE; m = nextSend[m]) if (count[m] === own) addEnd(m, true);
      if (ends === 0) add(INTERNAL, name);
      const groups = checkpoints.get(entry);
      const label = groups && trim(groups.label ?? "");
      const problem = label && nameProblem("label", label);
      if (problem) problems.error(placeAt(at), problem);
      else if (groups) {
        add(CHECKPOINT, name, label);
        builder.rows.values.add(builder.rows.table.size - 1, fieldsOf(groups), "checkpoint");
      }
    }
  }
  if ([...markers].some((entry) => firstSend[entry] !== NONE || firstReceive[entry] !== NONE))
    intake.doubt(overtakenDoubt(timelines, table, messages, markers, new Set(checkpoints.keys())));
  return builder.finish({ messages: "inferred", relativeTimes: times.relative, badTimes });
}
