import type { Protocol, Ridden, Station, StationHandlers } from "../interface/protocol.js";
import type { Incarnation, Recovery } from "./recovery/indexed.js";
import { toAllStations } from "./shared/cells.js";
import { SOURCES } from "./shared/sources.js";

interface Coordination {
  readonly type: "request" | "response" | "committed";
  readonly index: number;
  readonly inc: number;
}

type Body = Coordination | Recovery;

/** The latest incarnation that the host has been told of, and the highest index that it has been asked for in it. */
interface Visitor {
  inc: number;
  asked: number;
}

/** Figure 5 of the paper. */
function station(self: Station<number, Body, Visitor>): StationHandlers<number, Body, Visitor> {
  let [index, inc, recLine, responses] = [0, 0, 0, 0];

  const ask = (host: number, visitor: Visitor, wanted: number): void => {
    if (visitor.inc > inc || Math.max(visitor.asked, self.storedIndex(host)) >= wanted) return;
    visitor.asked = wanted;
    self.sendDown(host, { type: "request", index: wanted, inc });
  };

  /** A host that changes cells can miss a timeout, or a recovery, in both. */
  const bringToLine = (host: number, visitor: Visitor): void => {
    if (visitor.inc < inc) {
      Object.assign(visitor, { inc, asked: recLine });
      self.signalDown(host, { type: "recovery", incarnation: [inc, recLine] });
    }
    ask(host, visitor, recLine);
  };

  const setLine = (line: number): void => {
    recLine = line;
    for (const [host, visitor] of self.cell) bringToLine(host, visitor);
  };

  const onRequest = (coordinator: number, request: Coordination): void => {
    if (self.options.printed && coordinator !== self.id && request.index <= index) return;
    index = Math.max(index, request.index);
    self.after(self.options.lazy as number, () => {
      if (request.inc < inc) return;
      for (const [host, visitor] of self.cell) ask(host, visitor, request.index);
      self.send(coordinator, { ...request, type: "response" });
    });
  };

  return {
    onInitiate() {
      responses = 0;
      toAllStations(self, { type: "request", index: ++index, inc });
    },
    onControl(from, body) {
      if (body.type === "recovery" || body.inc < inc) return;
      if (body.type === "request") onRequest(from, body);
      else if (body.type === "committed") setLine(body.index);
      else if (++responses === self.stations) toAllStations(self, { ...body, type: "committed" });
    },
    onArrival(message) {
      // An index means nothing outside its incarnation.
      if ((message as Ridden<Incarnation>).rider[0] !== inc) return self.forward(message);
      index = Math.max(index, message.piggyback);
      self.forward(message, index > message.piggyback ? { index } : undefined);
    },
    onHostSignal(_, signal, visitor) {
      [visitor.inc, visitor.asked] = (signal as Recovery).incarnation;
      for (let to = 0; to < self.stations; to++) self.signal(to, signal);
    },
    onSignal(_, signal) {
      [inc, index] = (signal as Recovery).incarnation;
      setLine(index);
    },
    onJoin: bringToLine,
  };
}

export const linDow: Protocol<number, Body, Visitor> = {
  name: "lin-dow",
  source: SOURCES.linDow,
  summary: "stations agree on an index and pass it down on messages; only hosts that get none in time are asked",
  assumes: ["stations"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["garbage-collection"],
  recoveries: ["lin-dow"],
  proxy: true,
  lastingStations: true,
  options: {
    lazy: { help: "how long a station waits for a message to carry the index", default: 20 },
    printed: { help: "a station ignores a request whose index a message has brought already", default: false },
  },
  process(self) {
    const index = (): number => self.latest.index ?? 0;
    const checkpointHere = (kind: "forced" | "permanent", wanted: number): void => {
      if (wanted <= index()) return;
      // The current checkpoint takes the place of the backup.
      for (const backup of self.checkpoints.slice(0, -1)) self.erase(backup);
      self.checkpoint(kind, { index: wanted });
    };
    return {
      onSend: index,
      onReceive(message) {
        if (!message.old) checkpointHere("forced", Math.max(message.piggyback, message.note?.index ?? 0));
        self.deliver(message);
      },
      onStation(request) {
        if (request.type === "request" && request.inc >= self.incarnation) checkpointHere("permanent", request.index);
      },
    };
  },
  visitor: () => ({ inc: 0, asked: 0 }),
  station,
};
