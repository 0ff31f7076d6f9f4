import type { Checkpoint, Message, Protocol } from "../interface/protocol.js";
import { broadcast } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";

type Entry = Pick<Message, "name" | "from" | "to">;

interface Report {
  readonly type: "report";
  readonly colour: number;
  /** Since the snapshot before. */
  readonly sent: readonly Entry[];
  readonly received: readonly string[];
}

type Body = { readonly type: "signal"; readonly colour: number } | Report;

const COLLECTOR = 0;

export const laiYangHistories: Protocol<number, Body> = {
  name: "lai-yang-histories",
  source: `Lai and Yang, as told by ${SOURCES.survey}, with our own signals and reports`,
  summary: "as lai-yang, but the initiator signals all, and p1 works out the channel states from message histories",
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["overlapping-rounds", "slow-writes"],
  recoveries: ["global-restart"],
  channelStates: true,
  process(self) {
    /** Counts the snapshots since the last restart. */
    let colour = 0;
    /** After a recovery the collector knows nothing, so the first report has the whole history. */
    let reported: Pick<Checkpoint, "sent" | "received"> = { sent: 0, received: 0 };
    /** The collector's snapshots that still lack a report, oldest first. The last has its colour. */
    const open: { snapshot: Checkpoint; reports: Report[] }[] = [];
    const unreceived = new Map<string, Entry>();

    const collect = (report: Report): void => {
      open[open.length - 1 - (colour - report.colour)].reports.push(report);
      for (; open[0]?.reports.length === self.n; open.shift()) {
        const { snapshot, reports } = open[0];
        for (const { sent } of reports) for (const entry of sent) unreceived.set(entry.name, entry);
        for (const { received } of reports) for (const name of received) unreceived.delete(name);
        for (const entry of unreceived.values()) self.recordInTransit(snapshot, entry);
      }
    };

    const turn = (next: number): void => {
      while (colour < next) {
        const report: Report = {
          type: "report",
          colour: ++colour,
          sent: self.sent.slice(reported.sent).map(({ name, from, to }) => ({ name, from, to })),
          received: self.received.slice(reported.received).map(({ name }) => name),
        };
        const snapshot = self.checkpoint("permanent", { index: colour });
        reported = snapshot;
        if (self.id === COLLECTOR) {
          open.push({ snapshot, reports: [] });
          collect(report);
        } else self.send(COLLECTOR, report);
      }
    };

    return {
      onInitiate() {
        broadcast(self, { type: "signal", colour: colour + 1 });
        turn(colour + 1);
      },
      onSend: () => colour,
      onReceive(message) {
        if (!message.old) turn(message.piggyback);
        self.deliver(message);
      },
      onControl(_, body) {
        turn(body.colour);
        if (body.type === "report") collect(body);
      },
    };
  },
};
