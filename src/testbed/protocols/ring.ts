import type { Handlers, Protocol, Self } from "../interface/protocol.js";
import { busyQueue } from "./shared/busy.js";
import { hasSentSince } from "./shared/history.js";
import { neighbours, onward } from "./shared/ring.js";
import { SOURCES } from "./shared/sources.js";

interface Request {
  readonly type: "request";
  readonly number: number;
}

/** A request goes each way round until the two meet. `needed` says whether it makes this process checkpoint. */
function bothWays(self: Self<undefined, Request>, needed: () => boolean): Handlers<undefined, Request> {
  /** The last request's number. A restart may leave the stored numbers unequal, so the first after it is always new. */
  let number = 0;
  const inTurn = busyQueue(self);
  const isFirst = (request: Request): boolean => request.number > number;

  const initiate = (): void => {
    number = (number || (self.latest.index ?? 0)) + 1;
    self.checkpoint("permanent", { index: number });
    for (const neighbour of neighbours(self)) self.send(neighbour, { type: "request", number });
  };

  const serve = (from: number, request: Request): void => {
    if (!isFirst(request)) return;
    number = request.number;
    if (needed()) self.checkpoint("permanent", { index: number });
    self.send(onward(self, from), request);
  };

  return {
    onInitiate: () => inTurn(initiate, () => true),
    onControl: (from, request) =>
      inTurn(
        () => serve(from, request),
        () => isFirst(request) && needed(),
      ),
    onReceive: (message) => inTurn(() => self.deliver(message)),
  };
}

export const ring: Protocol<undefined, Request> = {
  name: "ring",
  source: SOURCES.ring,
  summary: "one phase: a request goes each way round the ring, and the first to arrive makes a permanent checkpoint",
  assumes: ["fifo", "ring"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["ring", "global-restart", "ring-abort"],
  process: (self) => bothWays(self, () => true),
};

export const ringMinProcess: Protocol<undefined, Request> = {
  name: "ring-min-process",
  source: `${SOURCES.ring}, section 4`,
  summary: "as ring, but a process that has sent nothing since its last checkpoint only passes the request on",
  assumes: ["fifo", "ring"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["ring", "global-restart", "ring-abort"],
  process: (self) => bothWays(self, () => hasSentSince(self, self.latest)),
};
