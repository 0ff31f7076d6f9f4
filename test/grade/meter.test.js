import { expect, test } from "vitest";
import { Meter } from "../../src/grade/programs/meter.ts";
import { scenarioFor } from "../../src/testbed/judging/simulate.ts";
import { programVariant } from "../../src/testbed/program/variant.ts";
import { runScenario } from "../../src/testbed/simulator/simulator.ts";

test.each([5, Number.POSITIVE_INFINITY])("endless chatter is cut off, with room for %d control messages", (most) => {
  const ask = (id, event) => JSON.stringify(/round|control/.test(event) ? [{ do: "send", to: 1 - id, body: 0 }] : []);
  const meter = Object.assign(new Meter({ reset() {}, ask }), { mostControl: most });
  const variant = programVariant("chatter", meter);
  expect(runScenario(variant, scenarioFor(variant, { script: "1 p1 round" })).isCutOff).toBe(true);
});
