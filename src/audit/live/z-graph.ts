import { firstAbove } from "../../trace/sorted.js";
import { between, type Direction } from "./between.js";

/** Per process, the index of a checkpoint. */
export type Floor = (process: number) => number;

/** From this many processes on, a component is worth searching around. */
const LEAST_HUB = 16;

/** A strongly connected set of nodes. On each process they are consecutive. */
class Component {
  mergedInto: Component | undefined;
  readonly span = new Map<number, { low: number; high: number }>();
  /** Per process, the highest node that a message makes this imply, and the lowest that implies this. */
  readonly implies = new Map<number, number>();
  readonly impliedBy = new Map<number, number>();
  /** Receives in it whose send is not seen yet. */
  unmatched = 0;
  /** Its nodes that no checkpoint has closed yet. */
  open = 1;
  /** Once it is closed: the nodes that the line may not have reached yet, and must reach first. */
  needs: [process: number, node: number][] | undefined;
}

/**
 * The Z-graph as it grows, with its components kept up to date. Nodes up to the recovery line are settled
 * and dropped, so the work per event depends on how far the processes are past that line, not on the log's length.
 */
export class LiveZGraph {
  /** Per process, the index of its checkpoint on the recovery line. */
  readonly line: number[] = [];
  private readonly nodes: (Component | undefined)[][] = [];
  /** Per process, those whose advance waits for its own. */
  private readonly waiting: Set<number>[] = [];
  /** Per process and node on the line, the number of the advance that put it there. */
  private readonly settledBy: number[][] = [];
  private advances = 0;
  /** The largest component that is not settled, as far as is known. */
  private hub: Component | undefined;

  /** The recovery line as it is now, whatever happens later. It takes no copy. */
  get floor(): Floor {
    const { advances, settledBy } = this;
    return (p) => firstAbove(settledBy[p] ?? [0], advances) - 1;
  }

  addProcess(): void {
    this.line.push(0);
    this.settledBy.push([0]);
    this.waiting.push(new Set());
    this.nodes.push([undefined]);
    this.addNode(this.line.length - 1);
  }

  /** The process takes a checkpoint, which closes its open node. */
  addNode(p: number): void {
    if (this.nodes[p].length > 1) this.find(p, this.nodes[p].length - 1).open--;
    const component = new Component();
    const index = this.nodes[p].push(component) - 1;
    component.span.set(p, { low: index, high: index });
  }

  countUnmatched(p: number, node: number, change: number): void {
    this.find(p, node).unmatched += change;
  }

  /** A receive in node `u` of `j` implies its send in node `v` of `i`. Returns the checkpoints that this makes useless. */
  addEdge(j: number, u: number, i: number, v: number): [process: number, index: number][] {
    if (v <= this.line[i]) return [];
    const [receiver, sender] = [this.find(j, u), this.find(i, v)];
    if (Math.max(receiver.implies.get(i) ?? 0, receiver.span.get(i)?.high ?? 0) >= v) return [];
    const cycle = between<Component>(this, sender, receiver, this.hub);
    receiver.implies.set(i, v);
    sender.impliedBy.set(j, Math.min(u, sender.impliedBy.get(j) ?? u));
    return cycle.length === 0 ? [] : this.merge(cycle);
  }

  /** Advances the line as far as a change on these processes allows. Returns whether it moved. */
  advance(changed: number[]): boolean {
    let moved = false;
    for (let p = changed.pop(); p !== undefined; p = changed.pop()) {
      const next = this.find(p, this.line[p] + 1);
      if (!this.isReady(next, p)) continue;
      moved = true;
      this.advances++;
      if (next === this.hub) this.hub = undefined;
      for (const [q, { low, high }] of next.span) {
        this.line[q] = high;
        for (let node = low; node <= high; node++) this.settledBy[q].push(this.advances);
        this.nodes[q].fill(undefined, low, high + 1);
        changed.push(q, ...this.waiting[q]);
        this.waiting[q].clear();
      }
    }
    return moved;
  }

  /** A component held up by its own open node or unmatched receive is looked at again when that process changes. */
  private isReady(component: Component, p: number): boolean {
    const { open, unmatched, span, implies } = component;
    if (open > 0 || unmatched > 0) return false;
    component.needs ??= [
      ...Array.from(span, ([q, { low }]): [number, number] => [q, low - 1]),
      ...[...implies].filter(([q]) => !span.has(q)),
    ];
    const { needs } = component;
    for (; needs.length > 0; needs.pop()) {
      const [q, node] = needs[needs.length - 1];
      if (node <= this.line[q]) continue;
      this.waiting[q].add(p);
      return false;
    }
    return true;
  }

  private find(p: number, node: number): Component {
    let component = this.nodes[p][node] as Component;
    while (component.mergedInto) component = component.mergedInto;
    this.nodes[p][node] = component;
    return component;
  }

  weight({ span, implies, impliedBy }: Component): number {
    return span.size + implies.size + impliedBy.size;
  }

  neighbours({ span, implies, impliedBy }: Component, direction: Direction, visit: (next: Component) => void): void {
    const step = (p: number, node: number): void => {
      if (node > this.line[p] && node < this.nodes[p].length) visit(this.find(p, node));
    };
    for (const [p, { low, high }] of span) step(p, direction === "forward" ? low - 1 : high + 1);
    for (const [p, node] of direction === "forward" ? implies : impliedBy) if (!span.has(p)) step(p, node);
  }

  private merge(cycle: readonly Component[]): [number, number][] {
    const root = cycle.reduce((largest, each) => (this.weight(each) > this.weight(largest) ? each : largest));
    const others = cycle.filter((part) => part !== root);
    const tops = others.flatMap(({ span }) => Array.from(span, ([p, { high }]): [number, number] => [p, high]));
    for (const p of new Set(tops.map(([each]) => each))) {
      const own = root.span.get(p);
      if (own) tops.push([p, own.high]);
    }
    root.needs = undefined;
    for (const part of others) {
      root.open += part.open;
      part.mergedInto = root;
      root.unmatched += part.unmatched;
      for (const [p, { low, high }] of part.span) {
        const own = root.span.get(p) ?? { low, high };
        root.span.set(p, { low: Math.min(low, own.low), high: Math.max(high, own.high) });
      }
      for (const [p, node] of part.implies) root.implies.set(p, Math.max(node, root.implies.get(p) ?? node));
      for (const [p, node] of part.impliedBy) root.impliedBy.set(p, Math.min(node, root.impliedBy.get(p) ?? node));
    }
    if (this.hub?.mergedInto || root.span.size >= (this.hub?.span.size ?? LEAST_HUB)) this.hub = root;
    return tops.filter(([p, high]) => high < (root.span.get(p)?.high ?? 0)).sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  }
}
