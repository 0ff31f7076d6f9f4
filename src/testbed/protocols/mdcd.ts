import type { Handlers, Protocol, Self } from "../interface/protocol.js";
import { blockingTimer, RESYNC } from "./shared/blocking-timer.js";
import { Confidence, type Pass } from "./shared/confidence.js";
import { broadcast } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";

interface Piggyback {
  /** The latest message of the low-confidence process that the sender's state reflects. */
  readonly sn: number;
  /** With write-through, as a message may overtake the notification. */
  readonly pass?: Pass;
}

type Passed = Pass & { readonly type: "passed-AT" };
type Node = Self<Piggyback, Passed>;

/** Delays are bounded only between connected hosts, so one that was away must first hear what it missed. */
class Presence {
  away = false;
  private absences = 0;
  private caughtUp = true;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly self: Node) {}

  whenCaughtUp(action: () => void): void {
    if (this.caughtUp) action();
    else this.waiting.push(action);
  }

  leave(): void {
    [this.away, this.caughtUp] = [true, false];
    this.absences++;
  }

  return(): void {
    const { absences, self } = this;
    this.away = false;
    self.after(self.limits.delay * (1 + self.limits.drift), () => {
      this.caughtUp ||= absences === this.absences;
      if (this.caughtUp) for (const action of this.waiting.splice(0)) action();
    });
  }
}

/** The timer copies the latest valid state to stable storage. A basic action is an external message. */
function coordinated(self: Node): Handlers<Piggyback, Passed> {
  const confidence = new Confidence(self);
  const presence = new Presence(self);
  /** Only tests passed before their own process's timer count, so that every process goes by the same ones. */
  const validFor = (line: number): number => confidence.validBefore(line);

  const timer = blockingTimer(
    self,
    (number) => {
      const settle = (): void => confidence.settle(validFor(number));
      confidence.openLine(number);
      // A dirty process blocks until any notification that is under way must have come.
      if (confidence.dirty || confidence.open.length > 1) return () => presence.whenCaughtUp(settle);
      return void settle();
    },
    self.limits.delay,
  );

  const external = (): void => {
    if (presence.away) return void presence.whenCaughtUp(() => timer.whenOpen(external));
    const pass = confidence.test(timer.number());
    if (pass === undefined) return;
    confidence.validate(pass);
    broadcast(self, { type: "passed-AT", ...pass });
  };

  return {
    onAlarm: timer.onAlarm,
    onDisconnect: () => presence.leave(),
    onReconnect: () => presence.return(),
    onBasic: () => timer.whenOpen(external),
    onSend: () => ({ sn: confidence.beforeSend() }),
    onReceive: (message) =>
      timer.whenOpen(() => {
        if (!message.old) confidence.beforeDelivery(message.piggyback.sn);
        self.deliver(message);
      }),
    onControl: (_, pass) => confidence.validate(pass),
    onError: (recoverer) =>
      confidence.recovery(recoverer, { number: timer.number, validFor, store: () => self.checkpoint() }),
  };
}

/** Every passed test makes a stable checkpoint everywhere. */
function writeThrough(self: Node): Handlers<Piggyback, Passed> {
  const confidence = new Confidence(self);
  let number = self.latest.lines?.[1] ?? 0;

  /**
   * The state may be past what the test validated. With two processes an earlier one fits the tester's. With more, a
   * third may depend on this one, so it is kept in volatile storage until a later test validates it.
   */
  const hear = (pass: Pass): void => {
    confidence.validate(pass);
    const waits = self.n > 2 && confidence.dirty;
    if (pass.number > number) confidence.openLine(pass.number, waits ? "permanent" : "mutable");
    number = Math.max(number, pass.number);
    const { open, valid } = confidence;
    while (open.length > 0 && (self.n === 2 || open[0].state.reflects <= valid)) confidence.settle(valid);
  };

  return {
    onBasic() {
      const pass = confidence.test(number + 1);
      if (pass === undefined) return;
      hear(pass);
      broadcast(self, { type: "passed-AT", ...pass });
    },
    onSend: () => ({ sn: confidence.beforeSend(), pass: { valid: confidence.valid, number } }),
    onReceive(message) {
      const { sn, pass } = message.piggyback as Required<Piggyback>;
      hear(message.old ? { ...pass, valid: 0 } : pass);
      if (!message.old) confidence.beforeDelivery(sn);
      self.deliver(message);
    },
    onControl: (_, pass) => hear(pass),
    onError: (recoverer) =>
      confidence.recovery(recoverer, {
        number: () => number,
        validFor: () => confidence.valid,
        store: (line) => self.checkpoint("permanent", { index: line + 1 }),
      }),
  };
}

export const mdcd: Protocol<Piggyback, Passed> = {
  name: "mdcd",
  source: SOURCES.mdcd,
  summary:
    "volatile checkpoints before a state may be contaminated, a timer that stores the latest one that is not, and a shadow that takes over after a failed test",
  assumes: ["close-clocks", "short-blocking"],
  promises: ["consistent-lines", "no-useless", "uncontaminated"],
  withstands: ["slow-writes"],
  recoveries: ["common-line"],
  options: {
    "write-through": { help: "no timer: every passed acceptance test makes a stable checkpoint", default: false },
    resync: RESYNC,
  },
  process: (self) => (self.options["write-through"] ? writeThrough(self) : coordinated(self)),
};
