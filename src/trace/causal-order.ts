import { ANY_RECEIVE, INTERNAL, NONE, type Run } from "./model.js";
import { centreOf } from "./mpi.js";

type Events = Pick<Run, "firstEvent" | "kind" | "peer" | "partner">;

/**
 * Visits events in an order that puts every send before its receive, in linear time.
 * Returns each process's first event not visited, which is its end unless a causal cycle blocks it.
 * With `force`, a blocked receive is visited anyway: impossible vector clocks must still be drawn.
 */
export function replay(run: Events, visit?: (event: number, process: number) => void, force = false): Int32Array {
  const { firstEvent, kind, peer, partner } = run;
  const next = firstEvent.slice(0, -1);
  const ready = Array.from(next.keys());
  const waiting = new Uint8Array(next.length);
  const unblock = (): number | undefined => {
    const p = force ? waiting.indexOf(1) : -1;
    if (p < 0) return undefined;
    waiting[p] = 0;
    visit?.(next[p]++, p);
    return p;
  };
  for (let p = ready.pop(); p !== undefined; p = ready.pop() ?? unblock()) {
    let e = next[p];
    for (const end = firstEvent[p + 1]; e < end; next[p] = ++e) {
      const q = peer[e];
      if (kind[e] & ANY_RECEIVE) {
        if (partner[e] !== NONE && partner[e] >= next[q]) {
          waiting[p] = 1;
          break;
        }
      } else if (partner[e] !== NONE && waiting[q] && next[q] === partner[e]) {
        waiting[q] = 0;
        ready.push(q);
      }
      visit?.(e, p);
    }
  }
  return next;
}

/**
 * Events with exactly the run's causal paths. A non-blocking collective that is relayed becomes a process of its own,
 * after the run's: it takes over the centre's ends of the messages, with all the receives first. The centre keeps one
 * send and one receive, which now lead to and from that process.
 */
export function causalEvents(run: Events & Pick<Run, "mpi">): Events {
  const relays = run.mpi?.relays;
  if (!relays?.nonBlocking.length) return run;
  const { nonBlocking, first, process, send, receive } = relays;
  const room = nonBlocking.reduce((sum, call) => sum + 2 * (first[call + 1] - first[call] + 1), run.kind.length);
  const [kind, peer, partner] = [new Uint8Array(room), new Int32Array(room), new Int32Array(room)];
  kind.set(run.kind);
  peer.set(run.peer);
  partner.set(run.partner);
  const firstEvent = Array.from(run.firstEvent);
  let size = run.kind.length;
  const divert = (e: number, owner: number): void => {
    [kind[size], peer[size], partner[size]] = [run.kind[run.partner[e]], owner, e];
    [kind[e], peer[e], partner[e]] = [run.kind[e], firstEvent.length - 1, size++];
  };
  for (const call of nonBlocking) {
    const own = centreOf(relays, run.partner, call);
    const seats = Array.from({ length: first[call + 1] - first[call] }, (_, i) => first[call] + i);
    for (const e of seats.flatMap((seat) => [send[seat], receive[seat]]))
      if (e !== NONE) [kind[run.partner[e]], partner[run.partner[e]]] = [INTERNAL, NONE];
    for (const [i, ends] of [send, receive].entries()) {
      for (const seat of seats) if (ends[seat] !== NONE) divert(ends[seat], process[seat]);
      divert(own[i], run.peer[run.partner[own[i]]]);
    }
    firstEvent.push(size);
  }
  return { firstEvent: Int32Array.from(firstEvent), kind: kind.subarray(0, size), peer, partner };
}

/** The receives of a causal cycle, each waiting for a send that stands behind the next; empty if there is none. */
export function causalCycle(stored: Events & Pick<Run, "mpi">): number[] {
  const run = causalEvents(stored);
  const next = replay(run);
  let p = next.findIndex((e, q) => e < run.firstEvent[q + 1]);
  if (p < 0) return [];
  const seen = new Set<number>();
  for (; !seen.has(next[p]); p = run.peer[next[p]]) seen.add(next[p]);
  const path = [...seen];
  return path.slice(path.indexOf(next[p])).filter((e) => e < stored.kind.length);
}
