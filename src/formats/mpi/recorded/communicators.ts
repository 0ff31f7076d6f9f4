import type { Communicator } from "../calls.js";
import { type Refuse, ranksOf } from "./syntax.js";

/** A communicator as one rank sees it. */
export interface View {
  readonly communicator: Communicator;
  /** The ranks of the job that its own rank numbers stand for. In an intercommunicator, the other group. */
  readonly peers: readonly number[];
}

/**
 * Ranks number their communicators on their own. Two are the same if they have the same parent and members, and as many
 * like them were made before: MPI makes all members create those in one order.
 */
export class Communicators {
  private readonly world: Communicator;
  private readonly byKey = new Map<string, Communicator>();
  private readonly names = new Set<string>();

  constructor(readonly size: number) {
    this.world = { name: "MPI_COMM_WORLD", ranks: Array.from({ length: size }, (_, rank) => rank) };
  }

  /** By their names in the rank's log. */
  predefined(rank: number): Map<string, View> {
    const self = { name: `MPI_COMM_SELF of rank${rank}`, ranks: [rank] };
    return new Map([
      ["world", { communicator: this.world, peers: this.world.ranks }],
      ["self", { communicator: self, peers: self.ranks }],
    ]);
  }

  /** It is named by its number in the first log that has it. */
  shared(key: string, ranks: () => number[], number: string, rank: number): Communicator {
    let communicator = this.byKey.get(key);
    if (communicator === undefined) {
      const name = `communicator ${number}`;
      communicator = { name: this.names.has(name) ? `${name} of rank${rank}` : name, ranks: ranks() };
      this.names.add(name);
      this.byKey.set(key, communicator);
    }
    return communicator;
  }
}

/** The communicators of one rank. A number is never used twice, though MPI's handles are. */
export class OwnCommunicators {
  private readonly views: Map<string, View>;
  private readonly made = new Map<string, number>();

  constructor(
    private readonly all: Communicators,
    private readonly rank: number,
    private readonly refuse: Refuse,
  ) {
    this.views = all.predefined(rank);
  }

  /** Undefined for one that came from a call that is not modelled. */
  view(name: string): View | undefined {
    const view = this.views.get(name);
    if (view === undefined && name !== "unknown") this.refuse(`no earlier line creates the communicator ${name}`);
    return view;
  }

  create(number: string, parent: string, local: string, remote: string | undefined): void {
    const groups = remote === undefined ? [local] : [local, remote].sort();
    const kind = `${parent === "none" ? "" : this.view(parent)?.communicator.name}: ${groups.join(" ")}`;
    const count = (this.made.get(kind) ?? 0) + 1;
    this.made.set(kind, count);
    const expand = (list: string): number[] => ranksOf(list, this.all.size, this.refuse);
    const communicator = this.all.shared(`${kind} #${count}`, () => groups.flatMap(expand), number, this.rank);
    this.views.set(number, { communicator, peers: remote === undefined ? communicator.ranks : expand(remote) });
  }
}
