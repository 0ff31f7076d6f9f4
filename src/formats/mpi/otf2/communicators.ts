import { InputError, printable } from "../../../trace/problems.js";
import type { Communicator } from "../calls.js";
import type { Definitions, Group } from "./definitions.js";

/** A communicator as one rank sees it. */
export interface View {
  readonly communicator: Communicator;
  readonly inter: boolean;
  /** The rank of the job that each rank in a record stands for. */
  readonly peers: readonly (number | undefined)[];
}

interface Side {
  readonly members: ReadonlySet<number>;
  readonly peers: View["peers"];
}

const MOST_NAME_CHARACTERS = 128;

/** Builds each communicator when a record first uses it. */
export class Communicators {
  private readonly built = new Map<number, { communicator: Communicator; sides: Side[] }>();
  private readonly selves = new Map<number, Communicator>();
  private readonly namesakes = new Map<string, number>();

  constructor(private readonly definitions: Definitions) {
    for (const id of definitions.communicators.keys())
      this.namesakes.set(this.givenName(id), (this.namesakes.get(this.givenName(id)) ?? 0) + 1);
  }

  nameOf(id: number): string {
    const name = this.givenName(id);
    return name === "" ? `communicator ${id}` : this.namesakes.get(name) === 1 ? name : `${name} (${id})`;
  }

  /** A text says why the rank cannot use it. */
  viewOf(id: number, rank: number): View | string {
    const groups = this.definitions.communicators.get(id)?.groups.map((each) => this.definitions.groups.get(each));
    if (groups === undefined || !groups.every((group) => group !== undefined))
      return `${this.nameOf(id)} is not defined as one of MPI's`;
    if (groups.some(({ self }) => self)) {
      if (groups.length > 1) return `the archive does not say which ranks ${this.nameOf(id)} joins`;
      return {
        communicator: { name: `${this.nameOf(id)} of rank ${rank}`, ranks: [rank] },
        inter: false,
        peers: [rank],
      };
    }
    const { communicator, sides } = this.built.get(id) ?? this.build(id, groups);
    const own = sides.findIndex(({ members }) => members.has(rank));
    if (own < 0) return `rank ${rank} is no member of ${communicator.name}`;
    // On an intercommunicator, a record's rank is one of the other group.
    return { communicator, inter: sides.length > 1, peers: sides[sides.length - 1 - own].peers };
  }

  /** For a collective call that is counted, but not followed. */
  alone(rank: number): Communicator {
    const communicator = this.selves.get(rank) ?? { name: `rank ${rank} alone`, ranks: [rank] };
    this.selves.set(rank, communicator);
    return communicator;
  }

  private givenName(id: number): string {
    const { communicators, strings } = this.definitions;
    return printable(strings.get(communicators.get(id)?.name ?? -1) ?? "").slice(0, MOST_NAME_CHARACTERS);
  }

  private build(id: number, groups: readonly Group[]): { communicator: Communicator; sides: Side[] } {
    const { world, file } = this.definitions;
    const communicator = { name: this.nameOf(id), ranks: groups.flatMap(({ ranks }) => ranks) };
    const { name, ranks } = communicator;
    if (new Set(ranks).size < ranks.length || ranks.some((rank) => rank >= world.length))
      throw new InputError([
        { file, message: `the file is damaged: ${name} lists a rank twice, or one past the last` },
      ]);
    const sides = groups.map(({ ranks, global }): Side => {
      const members = new Set(ranks);
      return { members, peers: global ? world.map((_, rank) => (members.has(rank) ? rank : undefined)) : ranks };
    });
    this.built.set(id, { communicator, sides });
    return { communicator, sides };
  }
}
