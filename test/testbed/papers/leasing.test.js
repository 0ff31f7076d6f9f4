import { describe, expect, test } from "vitest";
import { hunt, simulate } from "../../../src/index.ts";
import { LeaseManager, POLICIES, Tenant } from "../../../src/testbed/protocols/shared/leases.ts";
import { depth, LONG, SEARCH } from "../../support/depth.js";
import { ofType } from "../../support/runs.js";
import { builtIn, own, restores, taken, tampered } from "../../support/testbed.js";

const [softHard, leasing] = ["soft-hard", "leasing"].map(builtIn);

const withOptions = (protocol, values) => ({
  ...protocol,
  options: Object.fromEntries(
    Object.entries(protocol.options).map(([name, spec]) => [name, { ...spec, default: values[name] ?? spec.default }]),
  ),
});
const atStations = (protocol, change) => ({
  ...protocol,
  station: (self) => protocol.station(Object.assign(Object.create(self), change(self))),
});
/** The protocol with no control message of this type. */
const without = (protocol, type) =>
  atStations(
    tampered(protocol, (self) => ({ tell: (body) => body.type === type || self.tell(body) })),
    (self) => ({ send: (to, body) => body.type === type || self.send(to, body) }),
  );
const withoutHandler = (protocol, name) => ({
  ...protocol,
  station: (self) => ({ ...protocol.station(self), [name]: () => {} }),
});

/** Runs a script. `left` has, by process, the checkpoints that can still be restored at its end. */
async function play(protocol, lines) {
  const selves = [];
  const watched = tampered(protocol, (self) => {
    selves[self.id] = self;
    return {};
  });
  const result = await simulate(watched, { script: ["processes 2", "period 100", "delay 2", ...lines].join("\n") });
  const left = selves.map(({ checkpoints }) => checkpoints.map(({ index, storage }) => `${index} ${storage}`));
  return {
    ...result,
    left,
    tallies: { ...result.costs.tallies },
    broken: result.verdict.breaches.map((b) => b.promise),
  };
}

test("soft-hard: Figure 1, in which messages pull slow timers forward", async () => {
  const script = "period 100\ndelay 2\n0 p2 clock 1 60\n0 p3 clock 1 30\n110 p1 send p3\n170 p1 send p2\n330 p1 basic";
  const { log } = await simulate("soft-hard", { script });
  expect(taken(log)).toEqual([
    "p1@100 1",
    "p3@112 1",
    "p2@160 1",
    "p1@200 2",
    "p3@202 2",
    "p2@202 2",
    "p1@300 3",
    "p3@302 3",
    "p2@302 3",
  ]);
  expect(ofType(log, "checkpoint").map(({ storage }) => storage)).toEqual([
    ...Array(6).fill("host"),
    ...Array(3).fill("station"),
  ]);
});

describe("soft-hard", () => {
  test("the checkpoint before a disconnection is hard, so a hard crash loses no earlier work", async () => {
    const script = ["10 p1 send p2", "110 p1 disconnect 20", "150 p1 crash hard", "190 p2 basic"];
    expect(restores((await play(softHard, script)).log)).toEqual(["p1:2", "p2:2"]);
    const soft = tampered(softHard, (self) => ({
      checkpoint: (kind, options) => self.checkpoint(kind, { ...options, storage: "host" }),
    }));
    expect(restores((await play(soft, script)).log)).toEqual(["p1:0", "p2:0"]);
  });

  test("a host that is away takes soft checkpoints only, and makes the last one hard if it was away for long", async () => {
    const script = ["110 p1 disconnect 550", "690 p2 basic"];
    const stable = ({ left }) => left[0].filter((each) => each.endsWith("station"));
    expect(stable(await play(softHard, script))).toEqual(["2 station", "7 station"]);
    expect(stable(await play(without(softHard, "query"), script))).toEqual(["2 station"]);
    expect(stable(await play(softHard, ["10 p1 disconnect 120", "190 p2 basic"]))).toEqual(["1 station"]);
  });

  test("a host that comes back behind takes the stations' number, even as printed", async () => {
    const script = ["0 p1 clock 0.5 0", "10 p1 disconnect 610", "650 p2 basic"];
    for (const printed of [false, true])
      expect((await play(withOptions(softHard, { printed }), script)).left[0].join()).toContain("4 host,6 station");
  });

  test("a full row of the table frees the earlier hard checkpoints, in whichever cell the host is", async () => {
    const script = ["450 p1 handoff s3", "650 p1 basic"];
    const kept = ["1 host", "2 host", "4 host", "5 host", "6 station"];
    expect((await play(softHard, script)).left).toEqual([kept, kept]);
    expect((await play(without(softHard, "stored"), script)).costs.erased).toBe(0);
    // The row is full at s2 before p1 comes, and at s3 only after it has left.
    const missed = [...script, "600 s2 control s3 stored 40", "610 p1 handoff s2"];
    expect((await play(softHard, missed)).left[0]).toEqual(kept);
    expect((await play(withoutHandler(softHard, "onJoin"), missed)).left[0]).toContain("3 station");
    const late = await play(softHard, ["0 p2 clock 1 90", "650 p1 basic", "650 p1 crash hard"]);
    expect([restores(late.log), late.broken]).toEqual([["p1:3", "p2:3"], []]);
  });
});

test.for(["soft-hard", "leasing"])(
  "%s frees nothing until the next hard checkpoints are written",
  SEARCH,
  async (name) => {
    const script = ["write-time 50", "610 p1 crash hard"];
    expect((await play(builtIn(name), script)).broken).toEqual([]);
    const hasty = tampered(builtIn(name), () => ({ whenWritten: (_, action) => action() }));
    expect((await play(hasty, script)).broken).toEqual(["recovers"]);
    expect((await hunt(name, { runs: depth(15, 3), writeTime: 60 })).verdict).toBe("kept");
  },
);

test.for(["soft-hard", "leasing"])("%s does not count a hard checkpoint that a recovery undid", async (name) => {
  // p1 stores its first hard checkpoint before the first crash, and only p2 does so between the two.
  const protocol = withOptions(builtIn(name), { maxsoft: 1 });
  const script = ["0 p1 clock 0.8 0", "0 p2 clock 1 50", "130 p2 crash", "255 p1 crash hard"];
  expect((await play(protocol, script)).broken).toEqual([]);
  const forgetful = tampered(protocol, (self) => ({
    tell: (body) => self.tell(body.type === "stored" ? { ...body, incarnation: 0 } : body),
  }));
  expect((await play(forgetful, script)).broken).toEqual(["recovers"]);
});

test("a write that waits for the link is not done until it has taken its time", async () => {
  const written = [];
  const protocol = own(
    (self) => ({ onBasic: () => self.whenWritten(self.checkpoint(), () => written.push(self.clock())) }),
    { assumes: ["stations"] },
  );
  await play(protocol, ["write-time 5", "10 p1 disconnect 20", "15 p1 basic"]);
  expect(written).toEqual([35]);
});

describe("leasing", () => {
  const starts = (policy, capacity, requests) => {
    const [manager, tenants] = [new LeaseManager(policy, capacity), { small: new Tenant(5), large: new Tenant(20) }];
    return requests.map(([who, from]) => manager.negotiate(tenants[who], from, 10)?.from);
  };

  test("greedy declines what does not fit, and delay waits up to five slots for it", () => {
    const requests = [
      ["small", 0],
      ["large", 4],
      ["large", 5],
    ];
    expect(starts("greedy", 20, requests)).toEqual([0, undefined, undefined]);
    expect(starts("delay", 20, requests)).toEqual([0, undefined, 10]);
  });

  test("reservation keeps room for one that has fared worse, and partial reservation only a little", () => {
    const requests = [
      ["small", 0],
      ["large", 1],
      ["small", 10],
      ["large", 11],
    ];
    expect(starts("reservation", 22, requests)).toEqual([0, undefined, undefined, 11]);
    expect(starts("partial-reservation", 22, requests)).toEqual([0, undefined, 10, undefined]);
  });

  test("a checkpoint without a lease goes home, and a host keeps two soft ones", async () => {
    const { tallies, left, costs } = await play(withOptions(leasing, { capacity: 7 }), ["250 p1 basic"]);
    expect(tallies).toEqual({ "leases granted": 1, "leases declined": 1 });
    expect(left).toEqual([
      ["1 host", "2 station"],
      ["1 host", "2 home"],
    ]);
    expect([costs.localWrites, costs.stableWrites, costs.homeWrites]).toEqual([4, 2, 1]);
    expect((await play(leasing, ["750 p1 basic"])).left[0]).toEqual(["5 host", "6 station", "7 host"]);
  });

  test("the monitor cancels the old leases once all have notified it, which frees their space", async () => {
    // The checkpoints of p1 and p2 take 5 and 10 MB, and only p1 can have two at a time.
    const script = ["stations 1", "0 p2 clock 1 20", "450 p1 basic"];
    const tight = withOptions(leasing, { capacity: 20 });
    const { tallies, left } = await play(tight, script);
    expect(tallies).toEqual({ "leases granted": 3, "leases declined": 1, "leases cancelled": 2 });
    expect(left.map((each) => each.at(-1))).toEqual(["4 station", "4 home"]);
    expect(left.flat()).not.toContain("2 station");
    expect((await play(without(tight, "terminate"), script)).left[0]).toContain("2 station");

    const manager = new LeaseManager("greedy", 5);
    const lease = manager.negotiate(new Tenant(5), 0, 10);
    manager.cancel(lease, 4);
    expect([3, 4].map((from) => manager.negotiate(new Tenant(5), from, 10)?.from)).toEqual([undefined, 4]);
  });

  test("the monitor fetches the previous checkpoints when a notification is missing", async () => {
    const script = ["350 p2 disconnect 500", "470 p1 basic"];
    const fetched = [];
    const watched = (protocol) =>
      atStations(protocol, (self) => ({
        store(host, number, storage) {
          if (number === 2) fetched.push(Math.round(self.clock()));
          self.store(host, number, storage);
        },
      }));
    await play(watched(leasing), script);
    expect(fetched.splice(0)).toEqual([467, 468]);
    await play(watched(without(leasing, "fetch")), script);
    expect(fetched).toEqual([473, 480]);
  });

  test("the checkpoint of an expired lease is restored from home", async () => {
    const script = ["stations 1", "205 p1 disconnect 5000", "5205 p1 crash hard"];
    const second = async (protocol) => {
      const { log, broken, tallies } = await play(without(protocol, "fetch"), script);
      expect([restores(log), broken]).toEqual([["p1:2", "p2:2"], []]);
      const { storage = "home" } = ofType(log, "checkpoint").find(
        ({ process, index }) => process === "p1" && index === 2,
      );
      return [storage, tallies["checkpoints sent home at an expiry"] > 0];
    };
    expect(await second(leasing)).toEqual(["home", true]);
    expect(await second(withoutHandler(leasing, "onAlarm"))).toEqual(["station", false]);
  });

  test("after a recovery a host renews its lease if there is room, and cancels those of undone checkpoints", async () => {
    const script = ["stations 1", "380 p1 crash hard", "550 p1 basic"];
    const renewed = await play(leasing, script);
    expect([renewed.tallies["leases renewed"], renewed.left[0]]).toEqual([2, ["2 station", "3 host"]]);
    expect((await play(without(leasing, "renew"), script)).left[0]).toEqual(["2 home", "3 host"]);
    const undone = await play(leasing, ["0 p2 clock 1 50", "210 p2 crash", "260 p1 basic"]);
    expect(undone.tallies).toEqual({ "leases granted": 1, "leases cancelled": 1 });

    const [manager, tenant] = [new LeaseManager("delay", 5), new Tenant(5)];
    const lease = manager.negotiate(tenant, 0, 10);
    manager.negotiate(new Tenant(5), 12, 1);
    expect([manager.renew(tenant, lease, 13), manager.renew(tenant, lease, 12), lease.until]).toEqual([
      false,
      true,
      12,
    ]);
  });

  test("a hard checkpoint whose lease came during a recovery is placed after it", async () => {
    const script = ["200.2 p1 crash", "280 p1 basic"];
    expect((await play(leasing, script)).left.map((each) => each.at(-1))).toEqual(["2 station", "2 station"]);
  });

  test("a handoff sends the checkpoint home, even one that is still being written", async () => {
    const script = ["210 p1 handoff s3", "280 p1 basic"];
    const { left, tallies } = await play(leasing, script);
    expect([left[0].at(-1), tallies["checkpoints sent home at a handoff"]]).toEqual(["2 home", 1]);
    expect((await play(withoutHandler(leasing, "onLeave"), script)).left[0].at(-1)).toBe("2 station");
    expect((await play(leasing, ["write-time 30", ...script])).left[0].at(-1)).toBe("2 home");
  });

  test.for(POLICIES)("under %s, a station holds no more than its capacity through crashes", LONG, async (policy) => {
    const [selves, loads] = [[], []];
    const load = ({ id, checkpoints }) => 5 * (1 + id) * checkpoints.filter((c) => c.storage === "station").length;
    const watched = tampered(withOptions(leasing, { policy }), (self) => {
      selves[self.id] = self;
      return {
        deliver(message) {
          loads.push(selves.reduce((sum, each) => sum + load(each), 0));
          self.deliver(message);
        },
      };
    });
    await simulate(watched, { stations: 1, messages: 200, delay: 2, crashEvery: 1000, disconnectEvery: 2000 });
    expect(Math.max(...loads)).toBeLessThanOrEqual(60);
    expect(Math.max(...loads)).toBeGreaterThan(20);
  });

  test("the overhead falls as the capacity grows, by what it costs to go home", async () => {
    const overheads = (homeCost) =>
      Promise.all(
        [0, 60, 100_000].map(
          async (capacity) =>
            (await simulate(`leasing:capacity=${capacity}`, { handoffEvery: 0, homeCost })).verdict.overhead,
        ),
      );
    const [[none, some, ample], free] = [await overheads(10), await overheads(0)];
    expect(none).toBeGreaterThan(some);
    expect(some).toBeGreaterThan(ample);
    expect(free[0] - free[2]).toBeLessThan((none - ample) / 100);
  });
});
