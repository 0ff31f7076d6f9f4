import type { Checkpoint, Message, Protocol } from "../interface/protocol.js";
import { busyQueue } from "./shared/busy.js";
import { broadcast, sendersSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";

/** Messages sent less messages received, by channel, and the processes whose counts are in it. */
interface Counter {
  readonly balance: Map<string, number>;
  readonly members: number[];
}

type Body =
  | { readonly type: "chk_req" | "commit_req" | "commit_ack"; readonly cin: number }
  | { readonly type: "chk_tkn" | "update"; readonly cin: number; readonly counter: Counter };

const empty = (): Counter => ({ balance: new Map(), members: [] });

function add(counter: Counter, channel: string, amount: number): void {
  counter.balance.set(channel, (counter.balance.get(channel) ?? 0) + amount);
}

export const hierarchical: Protocol<number | undefined, Body> = {
  name: "hierarchical",
  source: SOURCES.hierarchical,
  summary: "requests form a tree, and its root commits once the counters show that no message is late",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes", "garbage-collection"],
  recoveries: ["global-restart"],
  options: {
    printed: { help: "one counter for all channels, which a message out of the tree keeps above zero", default: false },
  },
  process(self) {
    const { printed } = self.options;
    /** Counts the sessions since the last restart. The commit tells it to those that took no part. */
    let cin = 0;
    let tentative: Checkpoint | undefined;
    /** Set once a request makes it part of the tree. The root is its own parent. */
    let parent: number | undefined;
    /** The answers of its children, and its own write. */
    let awaited = 0;
    /** What it has not yet passed up. */
    let counter = empty();
    let untold = new Set<number>();
    const heard = new Array<number>(self.n).fill(0);
    const inTurn = busyQueue(self);
    const channelOf = ({ from, to }: Message): string => (printed ? "all" : `${from} ${to}`);

    const take = (next: number): Checkpoint => {
      if (tentative) return tentative;
      cin = next;
      untold = new Set(self.peers);
      counter = { balance: new Map(), members: [self.id] };
      for (const message of self.sent) add(counter, channelOf(message), 1);
      for (const message of self.received) add(counter, channelOf(message), -1);
      tentative = self.checkpoint("tentative", { index: cin });
      return tentative;
    };

    const finish = (round: number): void => {
      if (tentative) self[parent === undefined ? "discard" : "commit"](tentative);
      [cin, tentative, parent] = [round, undefined, undefined];
    };

    const isBalanced = (): boolean => {
      const members = new Set(counter.members.map(String));
      const counts = (channel: string): boolean => printed === true || channel.split(" ").every((p) => members.has(p));
      return [...counter.balance].every(([channel, count]) => count === 0 || !counts(channel));
    };

    const report = (type: "chk_tkn" | "update"): void => {
      if (parent === undefined || awaited > 0) return;
      if (parent !== self.id) {
        self.send(parent, { type, cin, counter });
        counter = empty();
      } else if (isBalanced()) {
        broadcast(self, { type: "commit_req", cin });
        finish(cin);
      }
    };

    const answered = (): void => {
      awaited--;
      report("chk_tkn");
    };

    const join = (asker: number, next: number): void => {
      const checkpoint = take(next);
      const children = sendersSince(self, checkpoint);
      [parent, awaited] = [asker, children.length + 1];
      for (const child of children) self.send(child, { type: "chk_req", cin });
      self.whenWritten(checkpoint, answered);
    };

    const cinOf = ({ from, piggyback, old }: Message<number | undefined>): number =>
      old ? 0 : (piggyback ?? heard[from]);

    const receive = (message: Message<number | undefined>): void => {
      heard[message.from] = cinOf(message);
      if (heard[message.from] > cin) take(heard[message.from]);
      self.deliver(message);
      if (tentative === undefined || heard[message.from] === cin) return;
      add(counter, channelOf(message), -1);
      report("update");
    };

    const control = (from: number, body: Body): void => {
      if (body.type === "chk_req") {
        if (parent === undefined) join(from, body.cin);
        else self.send(from, { type: "chk_tkn", cin, counter: empty() });
      } else if (body.type === "commit_req") {
        finish(body.cin);
        self.send(from, { type: "commit_ack", cin });
      } else if ("counter" in body && tentative) {
        for (const [channel, count] of body.counter.balance) add(counter, channel, count);
        counter.members.push(...body.counter.members);
        if (body.type === "chk_tkn") answered();
        else report("update");
      }
    };

    return {
      onInitiate: () =>
        inTurn(
          () => join(self.id, cin + 1),
          () => true,
        ),
      onSend: (to) => (untold.delete(to) ? cin : undefined),
      onReceive: (message) =>
        inTurn(
          () => receive(message),
          () => cinOf(message) > cin,
        ),
      onControl: (from, body) =>
        inTurn(
          () => control(from, body),
          () => body.type === "chk_req" && !tentative,
        ),
    };
  },
};
