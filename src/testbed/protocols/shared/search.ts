import type { Station } from "../../interface/protocol.js";
import { toAllStations } from "./cells.js";

export interface SearchBody {
  readonly type: "search" | "found";
  readonly round: number;
  readonly hosts: readonly number[];
}

function grouped(pairs: readonly (readonly [station: number, host: number])[]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (const [station, host] of pairs) groups.set(station, [...(groups.get(station) ?? []), host]);
  return groups;
}

/** Finds the stations of other hosts by asking every station, and remembers the answers. */
export class Search {
  private readonly lastSeen = new Map<number, number>();
  private readonly missing = new Set<number>();
  /** A host may move into a cell that has been asked already, so a question stands until `close`. */
  private questions: { readonly asker: number; readonly host: number; readonly round: number }[] = [];

  constructor(
    private readonly self: Pick<Station<unknown, SearchBody>, "stations" | "send" | "cell">,
    private readonly reach: (station: number, hosts: readonly number[]) => void,
  ) {}

  /** Calls `reach` for each of the hosts, now or when it is found. It may have moved on by then. */
  find(hosts: readonly number[], round: number): void {
    const known = hosts.filter((host) => this.lastSeen.has(host));
    const unknown = hosts.filter((host) => !this.lastSeen.has(host) && !this.missing.has(host));
    for (const [station, theirs] of grouped(known.map((host) => [this.lastSeen.get(host) as number, host])))
      this.reach(station, theirs);
    for (const host of unknown) this.missing.add(host);
    if (unknown.length > 0) toAllStations(this.self, { type: "search", round, hosts: unknown });
  }

  forget(hosts: readonly number[]): void {
    for (const host of hosts) this.lastSeen.delete(host);
  }

  hear(from: number, { type, round, hosts }: SearchBody): void {
    if (type === "search") {
      this.questions.push(...hosts.map((host) => ({ asker: from, host, round })));
      this.answer();
      return;
    }
    for (const host of hosts) this.lastSeen.set(host, from);
    const sought = hosts.filter((host) => this.missing.delete(host));
    if (sought.length > 0) this.reach(from, sought);
  }

  answer(): void {
    const { cell } = this.self;
    const here = this.questions.filter(({ host }) => cell.has(host));
    this.questions = this.questions.filter(({ host }) => !cell.has(host));
    for (const [asker, hosts] of grouped(here.map(({ asker, host }) => [asker, host])))
      this.self.send(asker, { type: "found", round: here[0].round, hosts });
  }

  close(): void {
    this.questions = [];
    this.missing.clear();
  }
}
