export const WORLD = "MPI_COMM_WORLD";

/** What MPI calls a message or a collective. `number` counts from 1: messages by sender, receiver and tag, calls by communicator. */
export type MpiRef = { readonly communicator: string; readonly number: number } & (
  | { readonly tag: number }
  | { readonly operation: string }
);

export type Topic = { readonly communicator: string } & ({ readonly tag: number } | { readonly operation: string });

/**
 * Collectives in which every rank depends on many others are relayed: as a star through one rank, or for a prefix as
 * a chain. No checkpoint parts a relaying rank's events, so lines and causal paths are those of the direct messages.
 * Only what looks at two ranks alone needs the messages that are left out, which are `implied`.
 *
 * The centre of a non-blocking call sends where it starts the call, and receives where it ends it. Lines are the same
 * only while no checkpoint parts the two (`write-out.ts`), and causal paths need `causalEvents`.
 */
export interface Relays {
  /** Per event, its seat, or -1. A seat is one rank's part in one call; the star's centre has none. */
  readonly seatOf: Int32Array;
  /** Per seat. The send and the receive are -1 where there is none. */
  readonly call: Int32Array;
  readonly process: Int32Array;
  readonly send: Int32Array;
  readonly receive: Int32Array;
  /** Per seat, its place in a chain, or -1 in a star. */
  readonly place: Int32Array;
  /** Call `c` has the seats `first[c]..first[c + 1]`, by rising process. A communicator's calls are in their order. */
  readonly first: Int32Array;
  /** Those calls that are non-blocking. Each is a star, in which some seat sends and some seat receives. */
  readonly nonBlocking: Int32Array;
}

/** What a run knows beyond its messages, if it is an MPI job's. */
export interface Mpi {
  readonly pointToPoint: number;
  /** Summed over the ranks. */
  readonly collectiveCalls: number;
  readonly topics: readonly Topic[];
  /** Per event. */
  readonly topic: Int32Array;
  readonly number: Int32Array;
  readonly relays: Relays;
  /** A rank that relays a blocking call has no event until it leaves. This has, by its first event, when it entered. */
  readonly entered: ReadonlyMap<number, number>;
}

export function mpiRef({ topics, topic, number }: Mpi, event: number): MpiRef {
  return { ...topics[topic[event]], number: number[event] };
}

/** The other end of the message that is implied between an event and a seat of its call, or -1. */
export function impliedEnd({ seatOf, send, receive, place }: Relays, event: number, seat: number): number {
  const own = seatOf[event];
  const sends = send[own] === event;
  const isImplied = place[own] < 0 ? seat !== own : sends ? place[seat] > place[own] + 1 : place[seat] < place[own] - 1;
  return !isImplied ? -1 : sends ? receive[seat] : send[seat];
}

/** A send and a receive of the centre of a star. Each shares its entry with the others of its kind. */
export function centreOf({ first, send, receive }: Relays, partner: Int32Array, call: number): [number, number] {
  const facing = (ends: Int32Array): number =>
    partner[ends.subarray(first[call], first[call + 1]).find((e) => e >= 0) as number];
  return [facing(receive), facing(send)];
}

/** Visits the other end of each message that is implied at the event. */
export function eachImplied(mpi: Mpi | undefined, event: number, visit: (peer: number, end: number) => void): void {
  if (mpi === undefined || mpi.relays.seatOf[event] < 0) return;
  const { relays } = mpi;
  const call = relays.call[relays.seatOf[event]];
  for (let seat = relays.first[call]; seat < relays.first[call + 1]; seat++) {
    const end = impliedEnd(relays, event, seat);
    if (end >= 0) visit(relays.process[seat], end);
  }
}

/** For a run of only these events. `place` gives an event's new number, or -1. */
export function mpiAmong(mpi: Mpi, events: Int32Array, place: (event: number) => number): Mpi {
  const { relays } = mpi;
  const kept = (column: Int32Array): Int32Array => events.map((e) => column[e]);
  const seated = kept(relays.seatOf).filter((seat) => seat >= 0);
  const calls = [...new Set(seated.map((seat) => relays.call[seat]))].sort((a, b) => a - b);
  const [seats, call, first]: number[][] = [[], [], [0]];
  for (const c of calls) {
    for (let seat = relays.first[c]; seat < relays.first[c + 1]; seat++) call[seats.push(seat) - 1] = first.length - 1;
    first.push(seats.length);
  }
  const renumbered = new Map(seats.map((seat, i) => [seat, i]));
  const ofSeats = (column: Int32Array): Int32Array => Int32Array.from(seats, (seat) => column[seat]);
  const [send, receive] = [relays.send, relays.receive].map((ends) => ofSeats(ends).map(place));
  const nonBlocking = new Set(relays.nonBlocking);
  const hasBothEnds = (i: number): boolean =>
    [send, receive].every((ends) => ends.subarray(first[i], first[i + 1]).some((e) => e >= 0));
  return {
    ...mpi,
    topic: kept(mpi.topic),
    number: kept(mpi.number),
    entered: new Map([...mpi.entered].flatMap(([e, time]) => (place(e) < 0 ? [] : [[place(e), time]]))),
    relays: {
      seatOf: kept(relays.seatOf).map((seat) => renumbered.get(seat) ?? -1),
      call: Int32Array.from(call),
      process: ofSeats(relays.process),
      send,
      receive,
      place: ofSeats(relays.place),
      first: Int32Array.from(first),
      nonBlocking: Int32Array.from(calls.keys()).filter((i) => nonBlocking.has(calls[i]) && hasBothEnds(i)),
    },
  };
}
