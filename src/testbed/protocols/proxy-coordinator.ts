import type { Checkpoint, Protocol } from "../interface/protocol.js";
import { type Body, newVisitor, proxyStation, type Visitor } from "./shared/proxy-station.js";
import { SOURCES } from "./shared/sources.js";
import { firstOf, type Tag } from "./shared/station-log.js";

export const proxyCoordinator: Protocol<Tag, Body, Visitor> = {
  name: "proxy-coordinator",
  source: SOURCES.datta,
  summary:
    "the initiator's station gathers all dependency vectors, while the stations buffer messages, and asks the dependents",
  assumes: ["fifo", "stations"],
  promises: ["consistent-lines", "no-useless"],
  withstands: ["refusals", "slow-writes", "garbage-collection"],
  recoveries: ["global-restart", "station-logs"],
  proxy: true,
  lastingStations: true,
  options: {
    sends: { help: "the rule for lost messages: a sender also depends on its receivers", default: false },
    printed: { help: "only steps 6.2 and 7 put a message on the stable log", default: false },
  },
  process(self) {
    const first = firstOf(self.incarnation);
    let [count, round, initiator] = [first, first, false];
    let tentative: Checkpoint | undefined;
    /** The last message that it has received, and the last that its checkpoint records. */
    let [received, last]: (string | undefined)[] = [];
    const take = (): void => {
      if (tentative || !self.willing()) return;
      [count, last, tentative] = [count + 1, received, self.checkpoint("tentative")];
    };
    /** It decides once in a round, as a checkpoint after a flagged message could record an orphan. */
    const join = (asked: number): void => {
      if (asked <= round) return;
      round = asked;
      take();
    };
    // Its station goes on through a crash, and may be buffering for a round that the crash ended.
    if (first > 0) self.tell({ type: "restarted", count });

    return {
      onInitiate() {
        take();
        initiator = tentative !== undefined;
        if (initiator) self.tell({ type: "start", count, last });
      },
      onSend: () => ({ count, status: tentative !== undefined, initiator }),
      onReceive(message) {
        join(message.note?.flag ?? 0);
        if (!message.old) received = message.name;
        self.deliver(message);
      },
      onStation(body) {
        if (!("round" in body) || body.round <= first) return;
        if (body.type === "request") {
          join(body.round);
          if (tentative) self.whenWritten(tentative, () => self.tell({ type: "taken", count, last }));
          else self.tell({ type: "refused", count });
          return;
        }
        if (body.type === "keep") self.commit(tentative as Checkpoint);
        else self.discard(tentative as Checkpoint);
        [tentative, initiator] = [undefined, false];
      },
    };
  },
  visitor: newVisitor,
  station: proxyStation,
};
