import type { WitnessMessage } from "../../analysis/witness/types.js";
import { InputError } from "../../trace/problems.js";

/** One end of a message. Node `k` of a process is the interval that its checkpoint `k` closes. */
export interface End {
  readonly position: number;
  readonly node: number;
  readonly time: number | null;
}

export interface LiveMessage {
  readonly name: string;
  readonly from: LiveProcess;
  readonly to: LiveProcess;
  /** Either may be logged first. */
  send?: End;
  receive?: End;
  /** The send's flag, or until that is seen the receive's. */
  control: boolean;
  /** Called once both ends are there. */
  onMatch?: (() => void)[];
}

export class LiveProcess {
  /** Undefined for an internal event. */
  readonly events: (LiveMessage | undefined)[] = [];
  /** Per checkpoint, the events before it. */
  readonly cuts = [0];
  /** Where its events and checkpoints are among the rows that were read. */
  readonly eventRows: number[] = [];
  readonly checkpointRows: number[] = [];
  /** It has a record of its own, and is not only someone's peer. */
  joined = false;
  left = false;
  /** Per receiver and name, the messages of which one end is seen, oldest first. */
  readonly halves = new Map<string, LiveMessage[]>();

  constructor(
    public name: string,
    readonly number: number,
  ) {}

  /** The node that its next checkpoint will close. */
  get open(): number {
    return this.cuts.length;
  }

  id(index: number): string {
    return `${this.name}:${index}`;
  }
}

/** The log so far. */
export class History {
  readonly processes: LiveProcess[] = [];
  private readonly exact = new Map<string, LiveProcess>();
  private readonly folded = new Map<string, LiveProcess>();

  /** As a peer or in a claim, where another letter case means the same process. */
  mention(name: string): LiveProcess {
    const process = this.exact.get(name) ?? this.folded.get(name.toLowerCase()) ?? this.create(name);
    this.exact.set(name, process);
    return process;
  }

  knows(name: string): boolean {
    return this.folded.has(name.toLowerCase());
  }

  /** As the process of a record. */
  own(name: string): LiveProcess {
    const known = this.exact.get(name);
    const process = known ?? this.folded.get(name.toLowerCase());
    if (process === undefined || (process.joined && process.name !== name && known === undefined))
      return this.create(name);
    if (process.joined && process.name !== name)
      throw new InputError(`${name} was taken for ${process.name} so far; write each name in one letter case`);
    process.name = name;
    this.exact.set(name, process);
    return process;
  }

  /** Adds an end to the oldest message of that name and channel that lacks it. */
  addEnd(
    process: LiveProcess,
    end: "send" | "receive",
    peer: LiveProcess,
    name: string,
    time: End["time"],
  ): LiveMessage {
    const [from, to] = end === "send" ? [process, peer] : [peer, process];
    const key = `${to.number} ${name}`;
    const queue = from.halves.get(key);
    const waiting = queue && queue[0][end] === undefined ? queue.shift() : undefined;
    const message = waiting ?? {
      name,
      from,
      to,
      send: undefined,
      receive: undefined,
      control: false,
      onMatch: undefined,
    };
    if (waiting === undefined && !queue?.push(message)) from.halves.set(key, [message]);
    if (queue?.length === 0) from.halves.delete(key);
    message[end] = { position: process.events.push(message) - 1, node: process.open, time };
    return message;
  }

  private create(name: string): LiveProcess {
    const process = new LiveProcess(name, this.processes.length);
    this.processes.push(process);
    this.exact.set(name, process);
    if (!this.folded.has(name.toLowerCase())) this.folded.set(name.toLowerCase(), process);
    return process;
  }
}

export function isSend(message: LiveMessage, process: LiveProcess, position: number): boolean {
  return message.from === process && message.send?.position === position;
}

/** For a message whose send is seen. A receive that is not seen yet can only come after the receiver's last checkpoint. */
export function described(
  { name, from, to, send, receive }: LiveMessage,
  role?: WitnessMessage["role"],
): WitnessMessage {
  return {
    message: name,
    from: from.name,
    to: to.name,
    role,
    sendEvent: (send?.position ?? 0) + 1,
    sendTime: send?.time ?? null,
    sentAfter: from.id((send?.node ?? 1) - 1),
    receiveEvent: receive ? receive.position + 1 : null,
    receiveTime: receive?.time ?? null,
    receivedAfter: to.id((receive?.node ?? to.open) - 1),
  };
}
