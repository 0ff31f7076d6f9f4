import { processName } from "../interface/protocol.js";
import type { Host } from "./host.js";
import { Lifecycle } from "./lifecycle.js";
import type { Rounds } from "./rounds.js";
import type { Stations } from "./stations.js";
import type { World } from "./world.js";

/** Lets each of the workload's crashes happen once its host is up and connected, and the settings allow it. */
export class Crashes {
  private readonly lives: readonly Lifecycle[];
  private readonly waiting: { life: Lifecycle; hard: boolean }[] = [];

  constructor(
    private readonly world: World,
    private readonly hosts: readonly Host[],
    private readonly stations: Stations,
    private readonly rounds: Rounds,
  ) {
    this.lives = hosts.map((host) => new Lifecycle(host, stations));
    world.software.lives = this.lives;
  }

  start(): void {
    for (const life of this.lives) life.startRecovery();
  }

  request({ id }: Host, hard: boolean): void {
    this.waiting.push({ life: this.lives[id], hard });
  }

  /** Called after every step. */
  advance(): void {
    const { world } = this;
    const { crashInRounds, crashInRecovery } = world.scenario.settings;
    if (world.recovering && world.signals === 0 && !this.hosts.some(({ suspended }) => suspended)) this.finish();
    if (world.software.detector && !world.recovering) {
      this.begin();
      this.stations.atCrash();
      world.software.recover();
    }
    if (this.waiting.length === 0 || world.software.recovering || (world.recovering && !crashInRecovery)) return;
    if (!crashInRounds && world.busy > 0) return;
    const next = this.waiting.findIndex(({ life }) => life.host.link.connected && !life.isDown);
    if (next >= 0) this.crash(this.waiting.splice(next, 1)[0]);
  }

  /** In words, a recovery that never ended. */
  unfinished(): string | undefined {
    const stuck = this.hosts.find(({ suspended }) => suspended);
    return stuck && `${this.world.recoveryName} falls silent, and ${processName(stuck.id)} never resumes`;
  }

  /** What a crash and a failed acceptance test have alike. */
  private begin(): void {
    const { world } = this;
    const { protocol, recovery } = world.variant;
    world.incarnation++;
    if (world.recovering) world.overlapped.add(world.recoveryName);
    else world.firstOfRecovery = world.incarnation;
    world.recovering = true;
    if (!recovery.ownTransport) world.lent.add("incarnations").add("resending");
    if (world.rounds > 0 || (protocol.station && !protocol.lastingStations)) world.lent.add("crash-ends-round");
    world.lines.pause();
    this.rounds.abort();
  }

  private crash({ life, hard }: { life: Lifecycle; hard: boolean }): void {
    const { world } = this;
    this.begin();
    world.costs.crashes++;
    world.tried.add("crashes");
    world.lent.add("serial-crashes");
    life.crash(hard);
    this.stations.atCrash();
    world.underWay++;
    world.agenda.at(world.agenda.now + world.scenario.settings.repair, () => {
      world.underWay--;
      life.restart();
    });
  }

  private finish(): void {
    const { world } = this;
    for (const life of this.lives) life.catchUp();
    world.recovering = world.software.recovering = false;
    if (!world.variant.recovery.ownTransport) this.start();
    world.lines.resume();
    this.stations.afterRecovery();
  }
}
