import type { Recoverer, RecoveryHandlers } from "../../interface/protocol.js";

export type CentralSignal<Offer, Decision> =
  | { readonly type: string }
  | { readonly type: string; readonly offer: Offer }
  | { readonly type: string; readonly decision: Decision };

interface Steps<Offer, Decision> {
  /** The types of its three signals. */
  readonly names: readonly [request: string, offer: string, decision: string];
  /** The restarted process's own offer, and a survivor's. */
  restart(): Offer;
  offer(): Offer;
  /** The offers are by process. */
  decide(offers: readonly Offer[]): Decision;
  go(decision: Decision, restarted: boolean): void;
}

/** The restarted process stops all others, gathers what each can go back to, and tells them where to resume. */
export function centrally<Offer, Decision>(
  self: Recoverer<CentralSignal<Offer, Decision>>,
  { names, restart, offer, decide, go }: Steps<Offer, Decision>,
): Pick<RecoveryHandlers<CentralSignal<Offer, Decision>>, "onRestart" | "onSignal"> {
  const offers: Offer[] = [];
  let awaited = self.n - 1;
  return {
    onRestart() {
      offers[self.id] = restart();
      self.broadcast({ type: names[0] });
    },
    onSignal(from, signal) {
      if ("decision" in signal) {
        go(signal.decision, false);
        self.resume();
      } else if ("offer" in signal) {
        offers[from] = signal.offer;
        if (--awaited > 0) return;
        const decision = decide(offers);
        self.broadcast({ type: names[2], decision });
        go(decision, true);
        self.resume();
      } else {
        self.suspend();
        self.send(from, { type: names[1], offer: offer() });
      }
    },
  };
}
