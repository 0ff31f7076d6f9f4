import { rounded } from "../workload/delays.js";
import type { Host } from "./host.js";
import type { Saved } from "./saved.js";
import type { Stations } from "./stations.js";
import type { World } from "./world.js";

interface Round {
  readonly initiator: Host;
  readonly start: number;
  /** Every process's latest permanent checkpoint, and the world's counts, at its start. */
  readonly before: readonly Saved[];
  readonly controlBefore: number;
  readonly refusalsBefore: number;
}

/** Starts the workload's rounds, and claims the line that stands whenever all of them are over. */
export class Rounds {
  /** In words, the first round that left its initiator without a new checkpoint, though nothing stood in its way. */
  fruitless: string | undefined;
  private readonly open: Round[] = [];
  private readonly waiting: Host[] = [];

  constructor(
    private readonly world: World,
    private readonly hosts: readonly Host[],
    private readonly stations: Stations,
  ) {}

  request(initiator: Host): void {
    const { variant, scenario } = this.world;
    if (!initiator.initiate && !this.stations.leadRounds) return;
    const mayJoin = variant.protocol.concurrentInitiators && !scenario.settings.overlap && initiator.link.connected;
    if (mayJoin && this.open.length > 0) this.ask(initiator, "joins");
    else this.waiting.push(initiator);
  }

  /** Ends the open rounds if they are over. */
  settle(): void {
    const { open, world } = this;
    if (open.length === 0 || world.busy > 0) return;
    const [first] = open;
    const { initiator, before, refusalsBefore } = first;
    const isAlone = open.length === 1;
    const committed = this.isCommitted(first);
    this.close(true);
    if (isAlone && !committed && world.costs.refusals === refusalsBefore)
      this.fruitless ??= `round ${world.rounds} falls silent at ${world.agenda.now}, and its initiator ${world.names[initiator.id]} has no new permanent checkpoint`;
    const members = this.hosts.map(({ store }) => store.latest);
    // What an aborted round leaves must be a line too.
    if (!initiator.store.indexed && members.some((each, p) => each !== before[p]))
      world.lines.claim(`round ${world.rounds}`, () => members, isAlone && committed ? initiator.id : undefined);
  }

  /** Starts the next round that can start, and says whether there was one. */
  startNext(): boolean {
    const { world, open, hosts } = this;
    const { overlap } = world.scenario.settings;
    if (this.waiting.length === 0 || world.recovering || (open.length > 0 && !overlap)) return false;
    // With overlap, an initiator waits only while it is in a round by its own lights.
    const isFree = ({ blocked, store }: Host): boolean => open.length === 0 || !(blocked || store.isInRound);
    const next = this.waiting.findIndex((host) => host.link.connected && isFree(host));
    if (next < 0) return false;
    const [initiator] = this.waiting.splice(next, 1);
    if (open.length > 0) world.tried.add("overlapping-rounds");
    if (!overlap) world.lent.add("serial-rounds");
    world.rounds++;
    open.push({
      initiator,
      start: world.agenda.now,
      before: hosts.map(({ store }) => store.latest),
      controlBefore: world.costs.controlMessages,
      refusalsBefore: world.costs.refusals,
    });
    this.ask(initiator, "starts");
    return true;
  }

  abort(): void {
    this.close(false);
  }

  private isCommitted({ initiator: { store, id }, before }: Round): boolean {
    return store.indexed || store.latest !== before[id];
  }

  private ask(initiator: Host, verb: string): void {
    const { journal, agenda, rounds } = this.world;
    journal.note(initiator.id, `${verb} round ${rounds}`, agenda.now);
    if (initiator.initiate) initiator.act(() => initiator.initiate?.(rounds));
    else this.stations.initiate(initiator, rounds);
  }

  private close(ended: boolean): void {
    const { agenda, costs } = this.world;
    for (const round of this.open.splice(0))
      costs.rounds.push({
        initiator: this.world.names[round.initiator.id],
        start: round.start,
        duration: rounded(agenda.now - round.start),
        controlMessages: costs.controlMessages - round.controlBefore,
        committed: ended && this.isCommitted(round),
      });
  }
}
