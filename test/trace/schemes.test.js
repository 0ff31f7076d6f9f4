import fc from "fast-check";
import { expect, test } from "vitest";
import { parseTrace } from "../../src/formats/read.ts";
import { generateTrace } from "../../src/trace/generate.ts";
import { schemeNamed } from "../../src/trace/schemes.ts";

const timesOf = ({ first, time }) =>
  Array.from(first.subarray(1), (next, p) => [...time.subarray(first[p] + 1, next - 1)]);
const placed = (scheme) =>
  timesOf(parseTrace("a:send,b,m,1\nb:recv,a,m,2\nc:ckpt,1\nd:send,a,n,3\n", { scheme }).checkpoints);

test("staggered processes take turns within each period", () => {
  expect(placed("staggered:1.2")).toEqual([
    [0.3, 1.5, 2.7],
    [0.6, 1.8, 3],
    [0.9, 2.1],
    [1.2, 2.4],
  ]);
});

test("jittered checkpoints stay within their jitter, and follow the seed", () => {
  expect(placed("jittered:0.4:0")).toEqual(placed("periodic:0.4"));
  expect(placed("jittered:0.4")).toEqual(placed("jittered:0.4:0.5:1"));
  expect(placed("jittered:0.4")).not.toEqual(placed("jittered:0.4:0.5:2"));
  const shifts = placed("jittered:0.4:0.1").flatMap((times) => times.map((time, k) => time - 0.4 * (k + 1)));
  expect(new Set(shifts).size).toBe(4 * 7);
  expect(Math.max(...shifts.map(Math.abs))).toBeLessThanOrEqual(0.04);
});

test.each(["staggered", "staggered:0", "periodic:1:2", "jittered:1,0.2", "jittered:1:0.6", "jittered:1:0.1:x"])(
  "%s is refused with an example",
  (scheme) => expect(() => schemeNamed(scheme)).toThrow("such as"),
);

test("no scheme parts an entry, and every checkpoint's time lies between its events", () => {
  const schemes = fc.constantFrom("periodic:30", "staggered:45", "jittered:20", "paper");
  const joins = fc.array(fc.boolean(), { minLength: 48, maxLength: 48 });
  const property = fc.property(fc.nat(), schemes, joins, (seed, scheme, joined) => {
    const { run } = generateTrace({ processes: 3, messages: 8, seed });
    const sameEntry = Uint8Array.from(joined, (join, e) => join && !run.firstEvent.includes(e));
    const { first, position, time } = schemeNamed(scheme)({ ...run, sameEntry });
    for (let p = 0; p < 3; p++)
      for (let c = first[p] + 1; c < first[p + 1] - 1; c++) {
        const e = position[c];
        expect(sameEntry[e]).not.toBe(1);
        expect(time[c]).toBeGreaterThanOrEqual(time[c - 1]);
        if (e > run.firstEvent[p]) expect(time[c]).toBeGreaterThanOrEqual(run.time[e - 1]);
        if (e < run.firstEvent[p + 1]) expect(time[c]).toBeLessThanOrEqual(run.time[e]);
      }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
