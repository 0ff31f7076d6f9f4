import { type Random, randomStream } from "../../trace/random.js";
import { drawDelay } from "../workload/delays.js";
import { type Pin, type Scenario, STREAMS } from "../workload/scenario.js";
import type { Agenda } from "./agenda.js";

interface Packet {
  readonly arrive: () => void;
  due: boolean;
  next?: Packet;
}

/**
 * A reliable channel. An application message arrives at the same time under every protocol: on a FIFO channel it
 * pushes slower control messages ahead of itself instead of waiting for them.
 */
export class Channel {
  private first: Packet | undefined;
  private last: Packet | undefined;
  private latestApplication = 0;

  constructor(
    private readonly agenda: Agenda,
    private readonly fifo: boolean,
  ) {}

  get isEmpty(): boolean {
    return this.first === undefined;
  }

  carry(delay: number, application: boolean, arrive: () => void): void {
    let time = this.agenda.now + delay;
    if (!this.fifo) {
      this.agenda.at(time, arrive);
      return;
    }
    const packet: Packet = { arrive, due: false };
    if (this.first === undefined) this.first = packet;
    else (this.last as Packet).next = packet;
    this.last = packet;
    if (application) time = this.latestApplication = Math.max(time, this.latestApplication);
    this.agenda.at(time, () => {
      if (packet.due) return;
      packet.due = true;
      if (application) for (let each = this.first; each && each !== packet; each = each.next) each.due = true;
      this.deliverDue();
    });
  }

  /** Delivers at once all that is under way. */
  flush(): void {
    for (let each = this.first; each; each = each.next) each.due = true;
    this.latestApplication = 0;
    this.deliverDue();
  }

  private deliverDue(): void {
    for (let head = this.first; head?.due; head = this.first) {
      this.first = head.next;
      head.arrive();
    }
  }
}

/** The wired channels, and the delays of control messages. A station's address is -1 less its number. */
export class Network {
  /** The delay that each control message had, from which the run can be replayed. */
  readonly used: Pin[] = [];
  private readonly channels = new Map<number, Channel>();
  private readonly pins = new Map<string, { pin: Pin; taken: boolean }[]>();
  private readonly random: Random;

  constructor(
    private readonly scenario: Scenario,
    private readonly agenda: Agenda,
  ) {
    this.random = randomStream(scenario.seed, STREAMS.control);
    for (const pin of scenario.pins) {
      const key = keyOf(pin);
      if (!this.pins.get(key)?.push({ pin, taken: false })) this.pins.set(key, [{ pin, taken: false }]);
    }
  }

  between(from: number, to: number): Channel {
    const key = from * 2 ** 13 + to;
    let channel = this.channels.get(key);
    if (channel === undefined) {
      channel = new Channel(this.agenda, this.scenario.settings.fifo);
      this.channels.set(key, channel);
    }
    return channel;
  }

  controlDelay(from: number, to: number, type: string): number {
    const pinned = this.pins.size > 0 ? this.pinned(keyOf({ from, to, type })) : undefined;
    const delay = pinned ?? drawDelay(this.scenario.settings, this.random);
    this.used.push({ time: this.agenda.now, from, to, type, delay });
    return delay;
  }

  private pinned(key: string): number | undefined {
    const candidates = this.pins.get(key);
    if (candidates === undefined) return undefined;
    const apart = ({ pin }: { pin: Pin }): number => Math.abs(pin.time - this.agenda.now);
    const nearest = candidates.reduce((best, each) =>
      apart(each) < apart(best) || (apart(each) === apart(best) && best.taken) ? each : best,
    );
    nearest.taken = true;
    return nearest.pin.delay;
  }
}

function keyOf({ from, to, type }: Pick<Pin, "from" | "to" | "type">): string {
  return `${from} ${to} ${type.toLowerCase()}`;
}
