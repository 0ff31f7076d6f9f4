import { expect, test } from "vitest";
import { simulate } from "../../../src/index.ts";
import { ofType } from "../../support/runs.js";
import { kept } from "../../support/testbed.js";

test("manivannan-singhal: a forced checkpoint takes the message's number, and the next basic one is skipped", async () => {
  const { log } = await simulate("manivannan-singhal", {
    script: "period 10\n25 p1 basic\n26 p1 send p2 1\n28 p2 basic\n35 p2 basic",
  });
  const taken = ofType(log, "checkpoint").map(({ process, kind, index }) => [process, kind, index].join(" "));
  expect(taken).toEqual(["p1 permanent 3", "p2 forced 3", "p2 permanent 4"]);
});

test("hmnr breaks a Z-pattern only if its timestamps fall, and bcs even with no pattern", async () => {
  const forced = async (protocol, script) => (await simulate(protocol, { script })).costs.checkpoints.forced;
  expect(await forced("hmnr", "1 p2 send p3\n3 p1 send p2")).toBe(0);
  expect(await forced("hmnr", "1 p2 send p3\n2 p1 basic\n3 p1 send p2")).toBe(1);
  expect(await forced("hmnr", "2 p1 basic\n3 p1 send p2")).toBe(0);
  expect(await forced("bcs", "2 p1 basic\n3 p1 send p2")).toBe(1);
});

test("fdas lets a message without news follow a send, and nras does not", async () => {
  const script = "delay 1\n1 p1 send p2\n5 p2 send p3\n9 p1 send p2";
  expect(kept((await simulate("fdas", { script })).log)).toEqual([]);
  expect(kept((await simulate("nras", { script })).log)).toEqual(["p2 forced"]);
});

test("manivannan-singhal skips no basic checkpoint unless a message forces one", async () => {
  const taken = async (name) =>
    kept((await simulate(name, { script: "10 p1 basic\n100 p1 basic\n200 p1 basic" })).log).length;
  expect([await taken("manivannan-singhal"), await taken("manivannan-singhal:by-clock")]).toEqual([3, 1]);
});
