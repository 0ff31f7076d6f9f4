import { type Problems, quote } from "../../trace/problems.js";
import { placeAt, spotName } from "../../trace/provenance.js";
import { firstAtLeast } from "../../trace/sorted.js";
import type { Intake } from "../intake.js";
import type { Clock } from "./clock.js";
import type { Entry, Sent } from "./entries.js";

export interface Host {
  /** By their own count, whatever their order in the file. */
  readonly entries: Entry[];
  counts: number[];
}

/** The events by host. Each is given the messages that the clocks show. */
export function hostsOf(entries: readonly Entry[], intake: Intake): Map<string, Host> {
  const { problems } = intake;
  const hosts = new Map<string, Host>();
  for (const entry of entries) {
    if (!hosts.get(entry.host)?.entries.push(entry)) hosts.set(entry.host, { entries: [entry], counts: [] });
  }
  for (const [name, host] of hosts) {
    host.counts = host.entries.sort((a, b) => a.own - b.own).map(({ own }) => own);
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
    let last: Clock | undefined;
    for (const entry of host.entries) {
      const { clock } = entry;
      const { names } = clock;
      const alike = last?.names === names ? last : undefined;
      const news: Sent[] = [];
      for (let place = 0; place < names.length; place++) {
        const count = clock.countAt(place);
        if (alike && count <= alike.countAt(place)) continue;
        const from = names[place];
        if (from === to || count <= (seen.get(from) ?? 0)) continue;
        seen.set(from, count);
        const sender = hosts.get(from);
        const source = sender && eventOf(sender, count);
        if (source) news.push({ source, to, count });
        else if (!reported.has(from)) {
          reported.add(from);
          problems.error(
            placeAt(entry.at),
            `${to} has seen event ${count} of ${quote(from)}, which is not in the log; is that host's file missing or cut off?`,
          );
        }
      }
      last = clock;
      const direct = news.length > 1 ? uncarried(news) : news;
      // The copy has no room to grow.
      if (direct.length > 0) entry.receives = direct.slice();
      for (const sent of direct) if (!sent.source.sends?.push(sent)) sent.source.sends = [sent];
    }
  }
  problems.throwIfAny();
}

/** An event that was not logged counts with the next that was. */
function eventOf({ entries, counts }: Host, count: number): Entry | undefined {
  return entries[counts[count - 1] === count ? count - 1 : firstAtLeast(counts, count)];
}

function carries({ source, count }: Sent, item: Sent): boolean {
  return source !== item.source && source.own === count && (source.clock.get(item.source.host) ?? 0) >= item.count;
}

/** One message mostly carries all the other news, so those that have carried some are tried first. */
function uncarried(news: readonly Sent[]): Sent[] {
  const carriers: Sent[] = [];
  return news.filter((item) => {
    // Two that each claim to carry the other are impossible clocks, which the check for cycles reports.
    const covers = (other: Sent): boolean => carries(other, item) && !carries(item, other);
    if (carriers.findLast(covers)) return false;
    const carrier = news.find(covers);
    if (carrier) carriers.push(carrier);
    return carrier === undefined;
  });
}
