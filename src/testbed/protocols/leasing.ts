import type { Checkpoint, Protocol, Station, StationHandlers } from "../interface/protocol.js";
import { toAllStations } from "./shared/cells.js";
import { type Stored, stored } from "./shared/checkpoint-table.js";
import { HomeMonitor, MONITORING_TIME } from "./shared/home-monitor.js";
import {
  HARD_INTERVAL,
  type Lease,
  LeaseManager,
  POLICIES,
  type Policy,
  Tenant,
  transferTime,
} from "./shared/leases.js";
import { SOURCES } from "./shared/sources.js";
import { hardEvery, type Stamp, syncedTimer } from "./shared/synced-timer.js";

type Body =
  | Stored
  | { readonly type: "lease-request" | "declined"; readonly incarnation: number; readonly number: number }
  | { readonly type: "granted"; readonly incarnation: number; readonly number: number; readonly wait: number }
  | { readonly type: "renew"; readonly number: number }
  | { readonly type: "forwarded"; readonly host: number; readonly number: number }
  | { readonly type: "terminate" | "fetch"; readonly below: number };

/** The station that also plays the home host. */
const HOME = 0;
const SOFT_KEPT = 2;

export const leasing: Protocol<Stamp, Body> = {
  name: "leasing",
  source: SOURCES.leasing,
  summary: "timed soft and hard checkpoints; a hard one goes to the station if that grants a lease, and otherwise home",
  assumes: ["stations"],
  promises: ["consistent-lines", "no-useless", "non-blocking"],
  withstands: ["slow-writes"],
  recoveries: ["common-line"],
  lastingStations: true,
  options: {
    policy: { help: "how a station negotiates", default: "greedy", choices: POLICIES },
    capacity: { help: "a station's storage in MB; checkpoints take 5 to 50, by process", default: 60 },
    maxsoft: { help: "every so many numbers, the checkpoint is hard", default: 2 },
  },
  process(self) {
    const { incarnation } = self;
    const unplaced = new Map<number, Checkpoint>();

    const askForLease = (checkpoint: Checkpoint): void => {
      const number = checkpoint.index as number;
      unplaced.set(number, checkpoint);
      self.tell({ type: "lease-request", incarnation, number });
    };
    const notify = (checkpoint: Checkpoint): void => self.tell(stored(self, checkpoint));
    const transmit = (checkpoint: Checkpoint, storage: "station" | "home"): void => {
      self.store(checkpoint, storage);
      self.whenWritten(checkpoint, () => notify(checkpoint));
    };
    const timer = syncedTimer(self, (kind, index, hard) => {
      const checkpoint = self.checkpoint(kind, { index, storage: "host", state: hard ? "hard" : "soft" });
      if (hard) askForLease(checkpoint);
      else
        for (const old of self.checkpoints.filter(({ state }) => state === "soft").slice(0, -SOFT_KEPT))
          self.erase(old);
    });

    // A recovery puts the next hard checkpoint off, and may have cut short the dealings over the earlier ones.
    if (incarnation > 0) self.tell({ type: "renew", number: timer.number() });
    for (const each of self.checkpoints.filter(({ state }) => state === "hard"))
      self.whenWritten(each, () => (each.storage === "host" ? askForLease(each) : notify(each)));

    return {
      ...timer.handlers,
      onStation(body) {
        if ((body.type !== "granted" && body.type !== "declined") || body.incarnation !== incarnation) return;
        const checkpoint = unplaced.get(body.number) as Checkpoint;
        unplaced.delete(body.number);
        if (body.type !== "granted") transmit(checkpoint, "home");
        else if (body.wait === 0) transmit(checkpoint, "station");
        else self.after(body.wait, () => transmit(checkpoint, "station"));
      },
    };
  },
  station: baseStation,
};

interface Holding {
  readonly host: number;
  readonly number: number;
  readonly lease: Lease;
  /** The checkpoint has come. */
  filled: boolean;
}

function baseStation(self: Station<Stamp, Body>): StationHandlers<Stamp, Body> {
  const manager = new LeaseManager(self.options.policy as Policy, self.options.capacity as number);
  const tenants = new Map<number, Tenant>();
  const holdings = new Set<Holding>();
  const monitor =
    self.id === HOME
      ? new HomeMonitor(self.n, hardEvery(self), {
          toManagers: (type, below) => toAllStations(self, { type, below }),
          erase: (host, number) => self.erase(host, number),
        })
      : undefined;
  const slotLength = (self.limits.period * hardEvery(self)) / HARD_INTERVAL;
  let [alarmSlot, rungSlot] = [Number.POSITIVE_INFINITY, 0];

  // Rounding may leave the clock just short of the slot for which the alarm rang.
  const now = (): number => Math.max(rungSlot, Math.floor(self.clock() / slotLength));
  const watch = (slot: number): void => {
    if (slot >= alarmSlot) return;
    alarmSlot = slot;
    self.alarm(Math.max(0, slot * slotLength - self.clock()));
  };
  const leaseTime = ({ size }: Tenant): number => HARD_INTERVAL + MONITORING_TIME + transferTime(size);
  const where = (test: (holding: Holding) => boolean): Holding[] => [...holdings].filter(test);
  const free = (holding: Holding): void => {
    manager.cancel(holding.lease, now());
    holdings.delete(holding);
  };
  const cancel = (holding: Holding): void => {
    self.erase(holding.host, holding.number);
    self.tally("leases cancelled");
    free(holding);
  };
  const sendHome = (host: number, number: number): void => {
    self.store(host, number, "home");
    self.send(HOME, { type: "forwarded", host, number });
  };
  const vacate = (holding: Holding, why: string): void => {
    sendHome(holding.host, holding.number);
    if (holding.filled) self.tally(`checkpoints sent home ${why}`);
    free(holding);
  };

  const negotiate = (host: number, incarnation: number, number: number): void => {
    const tenant = tenants.get(host) ?? new Tenant(5 * (1 + (host % 10)));
    tenants.set(host, tenant);
    where((each) => each.host === host && each.number === number).forEach(cancel);
    const lease = manager.negotiate(tenant, now(), leaseTime(tenant));
    self.tally(lease ? "leases granted" : "leases declined");
    if (lease) {
      holdings.add({ host, number, lease, filled: false });
      watch(lease.until);
      self.sendDown(host, { type: "granted", incarnation, number, wait: (lease.from - now()) * slotLength });
    } else self.sendDown(host, { type: "declined", incarnation, number });
  };
  /** The host is back at this number, and needs its last hard checkpoint for a whole lease time more. */
  const renew = (host: number, number: number): void => {
    where((each) => each.host === host && each.number > number).forEach(cancel);
    const [tenant, last] = [tenants.get(host), where((each) => each.host === host && each.filled).at(-1)];
    if (!tenant || !last || last.lease.until >= now() + leaseTime(tenant)) return;
    self.tally(manager.renew(tenant, last.lease, now() + leaseTime(tenant)) ? "leases renewed" : "renewals declined");
  };

  return {
    onHost(host, body) {
      if (body.type === "lease-request") negotiate(host, body.incarnation, body.number);
      else if (body.type === "renew") renew(host, body.number);
      else if (body.type === "stored") {
        const [holding] = where((each) => each.host === host && each.number === body.number);
        if (holding) holding.filled = true;
        else sendHome(host, body.number);
        self.send(HOME, body);
      }
    },
    onControl(_, body) {
      if (body.type === "terminate") where(({ number }) => number < body.below).forEach(cancel);
      else if (body.type === "fetch")
        for (const each of where(({ number }) => number < body.below)) vacate(each, "for the monitor");
      else if (body.type === "forwarded") monitor?.keep(body.host, body.number);
      else if (body.type === "stored") {
        monitor?.notify(body, now());
        monitor?.deadlines.forEach(watch);
      }
    },
    // Neither renewed nor terminated: the owner is taken to have failed.
    onAlarm() {
      [rungSlot, alarmSlot] = [alarmSlot, Number.POSITIVE_INFINITY];
      for (const each of where(({ lease }) => lease.until <= now())) vacate(each, "at an expiry");
      monitor?.check(now());
      monitor?.deadlines.forEach(watch);
      for (const { lease } of holdings) watch(lease.until);
    },
    onLeave(host) {
      for (const each of where((each) => each.host === host)) vacate(each, "at a handoff");
      const tenant = tenants.get(host);
      if (tenant) manager.forget(tenant);
      tenants.delete(host);
    },
  };
}
