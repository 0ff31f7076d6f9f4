export type Direction = "forward" | "backward";

export interface Graph<Node> {
  neighbours(node: Node, direction: Direction, visit: (next: Node) => void): void;
  /** What visiting its neighbours costs. */
  weight(node: Node): number;
}

/** A search towards a target. Nothing past the target leads back to it, so it goes no further there. */
class Side<Node> {
  work = 0;
  /** Per node that is found, those that it was found from. */
  readonly found = new Map<Node, Node[]>();
  private readonly queue: Node[] = [];
  private done = 0;

  constructor(
    private readonly graph: Graph<Node>,
    private readonly direction: Direction,
    start: Node,
    readonly target: Node,
    private readonly hub: Node | undefined,
  ) {
    this.add(start, []);
  }

  get isOver(): boolean {
    return this.done === this.queue.length;
  }

  /** Its work after one more step. */
  get nextWork(): number {
    return this.isOver ? Number.POSITIVE_INFINITY : this.work + this.graph.weight(this.queue[this.done]);
  }

  get isAtHub(): boolean {
    return this.hub !== undefined && this.hub !== this.target && this.found.has(this.hub);
  }

  step(): void {
    this.work = this.nextWork;
    const node = this.queue[this.done++];
    this.graph.neighbours(node, this.direction, (next) => {
      if (!this.found.get(next)?.push(node)) this.add(next, [node]);
    });
  }

  /** The nodes on its paths to these. */
  leadingTo(...ends: Node[]): Set<Node> {
    const nodes = new Set(ends.filter((end) => this.found.has(end)));
    for (const node of nodes) for (const earlier of this.found.get(node) ?? []) nodes.add(earlier);
    return nodes;
  }

  private add(node: Node, from: Node[]): void {
    this.found.set(node, from);
    if (node !== this.target && node !== this.hub) this.queue.push(node);
  }
}

/**
 * The nodes on paths from one to another in a graph with no cycle. Searches from both ends, and costs what the cheaper
 * side does. The `hub` is a heavy node that both are likely to meet. Paths through it are joined without a look inside.
 */
export function between<Node>(graph: Graph<Node>, from: Node, to: Node, hub?: Node): Node[] {
  const sides = [new Side(graph, "forward", from, to, hub), new Side(graph, "backward", to, from, hub)];
  const [forward, backward] = sides;
  for (;;) {
    const whole = sides.find((side) => side.isOver && !side.isAtHub);
    if (whole) return [...whole.leadingTo(whole.target)];
    if (forward.isOver && backward.isOver)
      return [...new Set(sides.flatMap((side) => [...side.leadingTo(side.target, hub as Node)]))];
    const [next, other] = backward.nextWork <= forward.nextWork ? [backward, forward] : [forward, backward];
    if (other.isOver && next.nextWork > other.work + graph.weight(hub as Node)) return between(graph, from, to);
    next.step();
  }
}
