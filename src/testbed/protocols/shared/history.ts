import type { Checkpoint, Control, Message, Self } from "../../interface/protocol.js";

/** What the process received after its latest permanent checkpoint and before `until`: what a new one depends on. */
export function receivedSince<P>(self: Self<P, Control>, until: Checkpoint): Message<P>[] {
  return self.received.slice(self.latest.received, until.received);
}

export function sendersSince<P>(self: Self<P, Control>, until: Checkpoint): number[] {
  return [...new Set(receivedSince(self, until).map(({ from }) => from))].sort((a, b) => a - b);
}

export function hasSentSince<P>(self: Self<P, Control>, checkpoint: Checkpoint): boolean {
  return self.sent.length > checkpoint.sent;
}

export function others<P>(self: Self<P, Control>): number[] {
  return Array.from({ length: self.n - 1 }, (_, p) => (p < self.id ? p : p + 1));
}

export function broadcast<P, Body extends Control>(self: Self<P, Body>, body: Body): void {
  for (let to = 0; to < self.n; to++) if (to !== self.id) self.send(to, body);
}
