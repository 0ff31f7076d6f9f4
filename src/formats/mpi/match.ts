import { NONE } from "../../trace/model.js";
import type { Links } from "./links.js";
import { DEED, type Rank } from "./rank.js";

/** The receives of one sender, receiver, communicator and tag, and how many sends have come for them. */
interface Queue {
  readonly receives: number[];
  sent: number;
}

/**
 * Messages with one sender, receiver, communicator and tag cannot overtake each other: the nth send goes to the nth
 * receive that was posted. Gives a receive that may have got another message, as one posted before it never ended.
 */
export function matchPointToPoint(ranks: readonly Rank[], links: Links): [Rank, number] | undefined {
  const keyOf = (topic: number, sender: number): number => topic * ranks.length + sender;
  const queues = ranks.map(({ kind, peer, topic, order, length }) => {
    const own = new Map<number, Queue>();
    for (let deed = 0; deed < length; deed++)
      if (kind[deed] === DEED.receive) queueIn(own, keyOf(topic[deed], peer[deed])).receives.push(deed);
    for (const { receives } of own.values())
      if (receives.some((deed, i) => i > 0 && order[deed] < order[receives[i - 1]]))
        receives.sort((a, b) => order[a] - order[b]);
    return own;
  });
  for (const { number, kind, peer, topic, length } of ranks) {
    for (let deed = 0; deed < length; deed++) {
      if (kind[deed] !== DEED.send) continue;
      const queue = queueIn(queues[peer[deed]], keyOf(topic[deed], number));
      const receive = queue.sent < queue.receives.length ? queue.receives[queue.sent] : NONE;
      links.add(number, deed, peer[deed], receive, topic[deed], ++queue.sent);
    }
  }
  let unsure: [Rank, number] | undefined;
  for (const rank of ranks) {
    const firstOpen = firstOpenReceive(rank);
    for (const { receives, sent } of queues[rank.number].values()) {
      for (const deed of receives.slice(sent))
        links.lacks.push({ rank: rank.number, deed, peer: rank.peer[deed], topic: rank.topic[deed] });
      const last = receives[receives.length - 1];
      if (sent > receives.length && rank.order[last] > firstOpen) unsure ??= [rank, last];
    }
  }
  return unsure;
}

function queueIn(queues: Map<number, Queue>, key: number): Queue {
  let queue = queues.get(key);
  if (queue === undefined) {
    queue = { receives: [], sent: 0 };
    queues.set(key, queue);
  }
  return queue;
}

function firstOpenReceive({ posted, kind, order, length, told }: Rank): number {
  let first = Number.POSITIVE_INFINITY;
  for (const its of posted.values()) first = Math.min(first, its);
  for (let deed = length; deed < told; deed++) if (kind[deed] === DEED.receive) first = Math.min(first, order[deed]);
  return first;
}
