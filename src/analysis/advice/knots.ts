import { initialLine, liveLine, RECEIVE, type Trace } from "../../trace/model.js";
import { type Components, componentsOf } from "../graph/components.js";
import { withCheckpoints } from "./amend.js";
import { placesOf } from "./places.js";

/** Labels of edges that go forward: along a message or over a place, and over an existing checkpoint. */
export const FORWARD = -1;
export const OVER_CHECKPOINT = -2;

/**
 * A strong component of the Z-graph, cut at every place. A node is a stretch of a process, or several that no
 * checkpoint can part. Each place also has an edge that goes back, which a checkpoint there removes.
 * A Z-cycle is a cycle with an edge over a checkpoint, and no two knots share a place.
 */
export interface Knot {
  /** Node `v` owns the edges `firstEdge[v]..firstEdge[v + 1]`. Forward edges lead to higher nodes. */
  readonly firstEdge: Int32Array;
  readonly target: Int32Array;
  /** `FORWARD`, `OVER_CHECKPOINT`, or the place that the edge goes back over. */
  readonly label: Int32Array;
  readonly places: readonly Place[];
  /** The useless checkpoints that can be cured, in causal order. */
  readonly checkpoints: readonly Gap[];
  readonly processes: number;
}

/** The nodes on its two sides. */
export interface Gap {
  readonly before: number;
  readonly after: number;
}

export interface Place extends Gap {
  /** The event that a checkpoint here would precede. */
  readonly event: number;
}

interface Draft {
  nodes: number;
  /** From, to and label, in threes. */
  readonly edges: number[];
  readonly places: Place[];
  readonly checkpoints: Gap[];
  readonly processes: Set<number>;
}

function components(trace: Trace): Components {
  return componentsOf(trace, "consistent", { low: initialLine(trace), high: liveLine(trace) });
}

/** Smallest first. */
export function knotsOf(trace: Trace): Knot[] {
  const { kind, partner } = trace.run;
  const coarse = components(trace).of;
  const drafts = new Map<number, Draft>();
  for (let c = 0; c + 1 < coarse.length; c++)
    if (coarse[c] !== 0 && coarse[c] === coarse[c + 1] && !drafts.has(coarse[c]))
      drafts.set(coarse[c], { nodes: 0, edges: [], places: [], checkpoints: [], processes: new Set() });
  if (drafts.size === 0) return [];
  const around = (event: number): number => coarse[trace.recordedBy[event]];
  const matters = (event: number): boolean => around(event) === around(partner[event]) && drafts.has(around(event));

  const { trace: cut, added } = withCheckpoints(trace, placesOf(trace, matters));
  const { first, position } = cut.checkpoints;
  const { of, count } = components(cut);
  // An interval has the number of the checkpoint that ends it.
  const draftOf: (Draft | undefined)[] = [];
  for (let c = 0, old = 0; c < of.length; old += 1 - added[c++]) draftOf.push(drafts.get(coarse[old]));
  const node = new Int32Array(count + 1).fill(-1);
  for (const c of inCausalOrder(cut, of, count)) {
    const draft = draftOf[c];
    if (draft && node[of[c]] < 0) node[of[c]] = draft.nodes++;
  }

  for (let p = 0; p + 1 < first.length; p++) {
    for (let c = first[p] + 1; c < first[p + 1]; c++) {
      const draft = draftOf[c];
      if (!draft) continue;
      draft.processes.add(p);
      const before = node[of[c]];
      for (let e = position[c - 1]; e < position[c]; e++) {
        if (kind[e] !== RECEIVE || !matters(e)) continue;
        const sender = node[of[cut.recordedBy[partner[e]]]];
        if (sender !== before) draft.edges.push(sender, before, FORWARD);
      }
      if (draftOf[c + 1] !== draft || of[c + 1] === of[c]) continue;
      const after = node[of[c + 1]];
      if (added[c]) {
        draft.edges.push(before, after, FORWARD, after, before, draft.places.length);
        draft.places.push({ before, after, event: position[c] });
      } else {
        draft.edges.push(before, after, OVER_CHECKPOINT);
        if (position[c] > position[c - 1]) draft.checkpoints.push({ before, after });
      }
    }
  }
  return [...drafts.values()]
    .filter((draft) => draft.checkpoints.length > 0)
    .map(finished)
    .sort((a, b) => a.places.length - b.places.length);
}

/** The intervals by the longest chain of components that leads to them, so that near numbers mean near in time. */
function inCausalOrder({ run, checkpoints: { position }, recordedBy }: Trace, of: Int32Array, count: number): number[] {
  const intervals = Array.from(of.keys()).filter((c) => of[c] !== 0);
  const depth = new Int32Array(count + 1);
  const follow = (from: number, to: number): void => {
    if (of[from] !== of[to]) depth[of[to]] = Math.max(depth[of[to]], depth[of[from]] + 1);
  };
  for (const c of intervals.sort((a, b) => of[a] - of[b])) {
    follow(c - 1, c);
    for (let e = position[c - 1]; e < position[c]; e++)
      if (run.kind[e] === RECEIVE) follow(recordedBy[run.partner[e]], c);
  }
  return intervals.sort((a, b) => depth[of[a]] - depth[of[b]]);
}

function finished({ nodes, edges, places, checkpoints, processes }: Draft): Knot {
  const firstEdge = new Int32Array(nodes + 1);
  for (let i = 0; i < edges.length; i += 3) firstEdge[edges[i]]++;
  for (let v = 0; v < nodes; v++) firstEdge[v + 1] += firstEdge[v];
  const [target, label] = [new Int32Array(edges.length / 3), new Int32Array(edges.length / 3)];
  for (let i = 0; i < edges.length; i += 3) {
    const edge = --firstEdge[edges[i]];
    target[edge] = edges[i + 1];
    label[edge] = edges[i + 2];
  }
  checkpoints.sort((a, b) => a.after - b.after);
  return { firstEdge, target, label, places, checkpoints, processes: processes.size };
}
