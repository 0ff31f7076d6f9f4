import { NONE } from "../../trace/model.js";
import { type Problems, quote } from "../../trace/problems.js";
import { placeAt } from "../../trace/provenance.js";
import { firstAtLeast } from "../../trace/sorted.js";
import { resized } from "../event-table.js";
import type { Entries } from "./entries.js";
import type { Timeline } from "./timelines.js";

/** The messages that the clocks show, in columns. Those that one entry receives stand together. */
export class Messages {
  size = 0;
  /** The entries that send and receive it. */
  source: Int32Array;
  target: Int32Array;
  /** The sender's own count at the send. It is less than the source's if that event was not logged. */
  count: Float64Array;
  /** The next message with the same source, or NONE. */
  nextSend = new Int32Array(0);
  /** Per entry, or NONE. */
  readonly firstSend: Int32Array;
  readonly firstReceive: Int32Array;

  constructor(entries: number) {
    [this.source, this.target] = [new Int32Array(entries), new Int32Array(entries)];
    this.count = new Float64Array(entries);
    [this.firstSend, this.firstReceive] = [new Int32Array(entries).fill(NONE), new Int32Array(entries).fill(NONE)];
  }

  add(source: number, target: number, count: number): void {
    const message = this.size++;
    if (message === this.source.length) {
      [this.source, this.target] = [resized(this.source, 4 * message), resized(this.target, 4 * message)];
      this.count = resized(this.count, 4 * message);
    }
    this.source[message] = source;
    this.target[message] = target;
    this.count[message] = count;
    if (this.firstReceive[target] === NONE) this.firstReceive[target] = message;
  }

  /** Once all are added. */
  chainSends(): void {
    this.nextSend = new Int32Array(this.size);
    for (let message = this.size - 1; message >= 0; message--) {
      this.nextSend[message] = this.firstSend[this.source[message]];
      this.firstSend[this.source[message]] = message;
    }
  }

  /** The next message with the same target, or NONE. */
  nextReceive(message: number): number {
    return message + 1 < this.size && this.target[message + 1] === this.target[message] ? message + 1 : NONE;
  }
}

/** Whatever an entry's clock newly shows came in a message, unless another such message already carried it. */
export function inferMessages(timelines: readonly Timeline[], table: Entries, problems: Problems): Messages {
  const [messages, news] = [new Messages(table.size), new News(timelines, table, problems)];
  for (const { host, entries } of timelines) {
    news.startOn(host);
    for (let i = 0; i < entries.length; i++) {
      news.gather(entries[i]);
      news.deliver(entries[i], messages);
    }
  }
  problems.throwIfAny();
  messages.chainSends();
  return messages;
}

/** An event that was not logged counts with the next that was. */
function eventOf(sender: Timeline | undefined, count: number): number {
  if (sender === undefined) return NONE;
  const { entries, counts } = sender;
  const index = count <= counts.length && counts[count - 1] === count ? count - 1 : firstAtLeast(counts, count);
  return index < entries.length ? entries[index] : NONE;
}

/** The events of other hosts that one entry is the first of its own host to have seen. */
class News {
  private size = 0;
  private readonly host: Int32Array;
  private readonly source: Int32Array;
  private readonly count: Float64Array;
  /** Another item whose message brought it, or NONE. */
  private readonly carrier: Int32Array;
  /** The items with no carrier so far, in order. */
  private readonly open: Int32Array;
  /** Per host, the most that the host in hand has seen of it. */
  private readonly seen: Float64Array;
  private readonly byHost: (Timeline | undefined)[];
  private readonly reported = new Set<number>();

  constructor(
    timelines: readonly Timeline[],
    private readonly table: Entries,
    private readonly problems: Problems,
  ) {
    const { length } = table.clocks.names;
    const column = (): Int32Array => new Int32Array(length);
    [this.host, this.source, this.carrier, this.open] = [column(), column(), column(), column()];
    [this.count, this.seen] = [new Float64Array(length), new Float64Array(length)];
    this.byHost = Array.from({ length });
    for (const timeline of timelines) this.byHost[timeline.host] = timeline;
  }

  startOn(host: number): void {
    this.seen.fill(0);
    this.seen[host] = Number.POSITIVE_INFINITY;
  }

  gather(entry: number): void {
    const { seen, table } = this;
    const { clocks } = table;
    const clock = table.clock[entry];
    const { hosts } = clocks.keysOf(clock);
    const cells = clocks.cellsOf(clock);
    const start = clocks.startOf(clock);
    this.size = 0;
    for (let place = 0; place < hosts.length; place++) {
      const from = hosts[place];
      const count = cells[start + place];
      if (count <= seen[from]) continue;
      seen[from] = count;
      const source = eventOf(this.byHost[from], count);
      if (source !== NONE) this.add(from, source, count);
      else if (!this.reported.has(from)) {
        this.reported.add(from);
        this.problems.error(
          placeAt(table.at(entry)),
          `${table.hostName(entry)} has seen event ${count} of ${quote(clocks.names[from])}, which is not in the log; is that host's file missing or cut off?`,
        );
      }
    }
  }

  private add(host: number, source: number, count: number): void {
    const item = this.size++;
    this.host[item] = host;
    this.source[item] = source;
    this.count[item] = count;
    this.carrier[item] = NONE;
    this.open[item] = item;
  }

  /** Adds a message for each item that no other carried. One mostly carries all, so few stay open for long. */
  deliver(target: number, messages: Messages): void {
    const { size, open, carrier, host, source, count, table } = this;
    const { clocks } = table;
    let left = size;
    for (let one = 0; one < size && size > 1; one++) {
      // It cannot take the place of its own carrier, and the clock of an event that was not logged is unknown.
      if ((left === 1 && carrier[one] === open[0]) || table.own[source[one]] !== count[one]) continue;
      const clock = table.clock[source[one]];
      const keys = clocks.keysOf(clock);
      const cells = clocks.cellsOf(clock);
      const start = clocks.startOf(clock);
      let kept = 0;
      for (let k = 0; k < left; k++) {
        const item = open[k];
        const place = item === one ? NONE : keys.placeOf(host[item]);
        // Two that each claim to carry the other are impossible clocks, which the check for cycles reports.
        if (place !== NONE && cells[start + place] >= count[item] && !this.carries(item, one)) carrier[item] = one;
        else open[kept++] = item;
      }
      left = kept;
    }
    for (let k = 0; k < left; k++) messages.add(source[open[k]], target, count[open[k]]);
  }

  private carries(one: number, item: number): boolean {
    const { table, count } = this;
    const source = this.source[one];
    return table.seenOf(source, this.host[item]) >= count[item] && table.own[source] === count[one];
  }
}
