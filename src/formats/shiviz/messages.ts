import { type Problems, quote } from "../../trace/problems.js";
import { placeAt, spotName } from "../../trace/provenance.js";
import { firstAtLeast } from "../../trace/sorted.js";
import type { Intake } from "../intake.js";
import { type Entry, ownCount } from "./entries.js";

export interface Host {
  /** By their own count, whatever their order in the file. */
  readonly entries: Entry[];
  counts: number[];
  readonly receives: Map<Entry, Sent[]>;
  readonly sends: Map<Entry, Sent[]>;
}

/** The sender's event `count`. */
export interface Sent {
  readonly source: Entry;
  readonly from: string;
  readonly to: string;
  readonly count: number;
}

/** The events by host, with the messages that their clocks show. */
export function hostsOf(entries: readonly Entry[], intake: Intake): Map<string, Host> {
  const { problems } = intake;
  const hosts = new Map<string, Host>();
  for (const entry of entries) {
    if (!hosts.has(entry.host))
      hosts.set(entry.host, { entries: [], counts: [], receives: new Map(), sends: new Map() });
    hosts.get(entry.host)?.entries.push(entry);
  }
  for (const [name, host] of hosts) {
    host.counts = host.entries.sort((a, b) => ownCount(a) - ownCount(b)).map(ownCount);
    const twice = host.counts.findIndex((count, i) => count === host.counts[i - 1]);
    // GoVector does not log its first event when it appends to a file.
    const start = host.counts[0] === 2 ? 2 : 1;
    const gap = host.counts.findIndex((count, i) => count > i + start);
    if (twice >= 0) {
      problems.error(
        placeAt(host.entries[twice].at),
        `event ${host.counts[twice]} of ${name} is also at ${spotName(host.entries[twice - 1].at)}; give each log once, and put "=== name ===" between runs`,
      );
    } else if (gap >= 0) {
      const message = `event ${gap + start} of ${name} is not in the log`;
      intake.doubt({ kind: "gap", process: name, at: [host.entries[gap].at], message, fix: "log every event" });
    }
  }
  problems.throwIfAny();
  inferMessages(hosts, problems);
  return hosts;
}

/** Whatever an entry's clock newly shows came in a message, unless another such message already carried it. */
function inferMessages(hosts: ReadonlyMap<string, Host>, problems: Problems): void {
  const reported = new Set<string>();
  for (const [to, host] of hosts) {
    const seen = new Map<string, number>();
    for (const entry of host.entries) {
      const news = [...entry.clock].flatMap(([from, count]) => {
        if (from === to || count <= (seen.get(from) ?? 0)) return [];
        seen.set(from, count);
        const sender = hosts.get(from);
        // An event that was not logged counts with the next that was.
        const source = sender?.entries[firstAtLeast(sender.counts, count)];
        if (sender && source) return { from, to, count, sender, source };
        if (!reported.has(from))
          problems.error(
            placeAt(entry.at),
            `${to} has seen event ${count} of ${quote(from)}, which is not in the log; is that host's file missing or cut off?`,
          );
        reported.add(from);
        return [];
      });
      const carries = (carrier: (typeof news)[number], { from, count }: Sent): boolean =>
        carrier.from !== from &&
        ownCount(carrier.source) === carrier.count &&
        (carrier.source.clock.get(from) ?? 0) >= count;
      // Two that each claim to carry the other are impossible clocks, which the check for cycles reports.
      const direct = news.filter((item) => !news.some((other) => carries(other, item) && !carries(item, other)));
      host.receives.set(entry, direct);
      for (const sent of direct)
        sent.sender.sends.set(sent.source, [...(sent.sender.sends.get(sent.source) ?? []), sent]);
    }
  }
  problems.throwIfAny();
}
