import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { SaxesParser } from "saxes";
import { describe, expect, test } from "vitest";
import { figuresOf } from "../../src/batch/figures.ts";
import { pairedCsv, pairingOf } from "../../src/batch/paired.ts";
import { planOf } from "../../src/batch/plan.ts";
import { batchPage } from "../../src/batch/report.ts";
import { studentT } from "../../src/batch/statistics.ts";
import { groupsOf } from "../../src/batch/summary.ts";
import { layoutOf } from "../../src/batch/sweep.ts";
import { isGeometric, linePlot } from "../../src/report/plots/lines.ts";
import { cutline, ROOT, sampleText, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";
import { inBrowser } from "../support/pages.js";

/** Every element of a document, which must be well-formed XML. */
function elementsOf(svg) {
  const [all, open, parser] = [[], [], new SaxesParser()];
  parser.on("opentag", ({ name, attributes }) => {
    all.push({ name, attributes, text: "", parent: open.at(-1) });
    open.push(all.at(-1));
  });
  parser.on("text", (text) => {
    if (open.length > 0) open.at(-1).text += text;
  });
  parser.on("closetag", () => open.pop());
  parser.write(svg).close();
  return all;
}

const within = (svg, label) => elementsOf(svg).filter(({ parent }) => parent?.attributes["aria-label"] === label);
const textsIn = (svg, label) => within(svg, label).flatMap(({ text }) => text || []);
const numbersIn = (text) => text.match(/-?[\d.]+/g).map(Number);
const planFor = (specs, options = {}) => planOf([], { runs: 1, ...options }, "", specs && { specs, assumes: [] });

/** A batch whose runs lose the times that `lost` gives for a setting, by seed. Null is a failed run. */
function invented(specs, options, lost, more = () => ({})) {
  const plan = planFor(specs, options);
  const records = plan.settings.flatMap((setting) =>
    lost(setting).map((meanLostTime, i) => ({
      name: `seed ${i + 1}`,
      setting,
      status: meanLostTime === null ? "error" : "ok",
      error: "failed",
      metrics: { meanLostTime, controlMessages: 7 },
      checkpoints: { useless: 0, taken: 1 },
      ...more(setting, i),
    })),
  );
  const groups = groupsOf(records);
  const pairing = pairingOf(groups, plan);
  const figures = figuresOf(groups, plan, pairing);
  const paired = pairing && parse(pairedCsv(pairing, plan), { columns: true, cast: true });
  return { figures, paired, page: batchPage(groups, plan, { index: 1, of: 1 }, figures, pairing) };
}

// The expected values are SciPy's: t.ppf(0.975, freedom), and ttest_rel(own, base).confidence_interval().
describe("paired differences", () => {
  test("use Student's t", () => {
    const quantiles = {
      1: 12.706205,
      2: 4.302653,
      5: 2.570582,
      9: 2.262157,
      10: 2.228139,
      19: 2.093024,
      1000: 1.962339,
    };
    for (const [freedom, t] of Object.entries(quantiles)) expect(studentT(Number(freedom))).toBeCloseTo(t, 4);
  });

  const twenty = (value) => Array.from({ length: 20 }, (_, i) => value(i + 1));
  test.each([
    [[12, 25, 31, 48, 50], [10, 20, 30, 40, 47], 5, 0.354522, 7.245478],
    [[12, null, 31, 48, 50], [10, 20, 30, null, 47], 3, -0.484138, 4.484138],
    [twenty((i) => ((i * i) % 17) + i), twenty((i) => ((i * 3) % 7) + i), 20, 1.392842, 7.307158],
  ])("of %j and %j match seeds and settings", (own, base, pairs, low, high) => {
    const { paired, page } = invented(["z", "a"], { period: [300, 100] }, ({ protocol, period }) =>
      (protocol === "z" ? base : own).map((value, i) => value && value + period * i),
    );
    const near = (value) => expect.closeTo(value, 3);
    const row = { protocol: "a", baseline: "z", pairs, mean: near((low + high) / 2), low: near(low), high: near(high) };
    expect(paired.filter(({ measure }) => measure === "lost_time")).toMatchObject([
      { ...row, period: 300 },
      { ...row, period: 100 },
    ]);
    expect(page).toContain(`Means of ${pairs} pairs`);
    expect(page.includes("<strong>")).toBe(low > 0);
  });

  test("have no interval from one pair, and no mean from none", () => {
    const lost = { a: [1, null], b: [4, 5], c: [null, 9] };
    const { paired } = invented(["a", "b", "c"], {}, ({ protocol }) => lost[protocol]);
    expect(paired.filter(({ measure }) => measure === "lost_time")).toMatchObject([
      { pairs: 1, mean: 3, low: "", high: "" },
      { pairs: 0, mean: "" },
    ]);
  });

  test("are withheld where a count is only bounded, and marked where it is estimated", () => {
    const { paired, figures } = invented(
      ["exact", "bounds", "estimate"],
      {},
      () => [1, 2, 3],
      ({ protocol }, i) => ({
        lines: { consistent: { value: `1e${i}`, exact: i > 0 || protocol === "exact", method: protocol } },
      }),
    );
    expect(paired.filter(({ measure }) => measure === "log10_consistent_lines")).toMatchObject([
      { pairs: 0, mean: "" },
      { pairs: 3, mean: 0, estimated: 1 },
    ]);
    expect(figures.main[1][0]).toMatchObject({
      caption: expect.stringContaining("no mean for bounds"),
      svg: expect.stringContaining("with estimates"),
    });
  });
});

test.each([
  [["a", "b"], {}, undefined, "protocol", []],
  [["a", "b"], { period: [1, 2] }, "period", "protocol", []],
  [["a", "b"], { handoffEvery: [0, 500] }, "handoffEvery", "protocol", []],
  [["a", "b"], { topology: ["ring", "star"] }, "topology", "protocol", []],
  [["a", "b"], { fifo: [true, false], delay: [1, 2], period: [1, 2, 3] }, "period", "protocol", ["delay", "fifo"]],
  [["a"], { delay: [1, 2], period: [1, 2, 3] }, "period", "delay", []],
  [undefined, {}, undefined, undefined, []],
  [undefined, { processes: [4, 8] }, "processes", undefined, []],
  [undefined, { topology: ["random", "ring"] }, undefined, "topology", []],
  [undefined, { processes: [4, 8], scheme: ["paper", "random:9"] }, "processes", "scheme", []],
  [undefined, { scheme: ["periodic:50", "periodic:9"] }, "scheme", undefined, []],
  [undefined, { scheme: ["periodic:50", "random:9"] }, undefined, "scheme", []],
])("the protocols %j with %j go across %s, with a line per %s", (specs, options, key, series, panels) => {
  const { across, ...rest } = layoutOf(planFor(specs, options).settings);
  expect({ key: across?.key, ...rest }).toEqual({ key, series, panels });
});

test("a 0 that means never is not placed among the numbers", () => {
  const axisFor = (crashEvery) => layoutOf(planFor(["a", "b"], { crashEvery }).settings).across.axis;
  expect(axisFor([1000, 500])).toMatchObject({ title: "crash-every (time units)", positions: [500, 1000] });
  expect(axisFor([0, 1000, 500])).toEqual({ title: "crash-every (time units)", labels: ["0", "1000", "500"] });
});

describe("a line plot", () => {
  test.each([
    [[75, 150, 300, 600], true],
    [[1, 2, 5, 10, 20], true],
    [[10, 20, 30, 40, 50], false],
    [[0, 10, 100], false],
    [[1, 1000], false],
  ])("over %j is logarithmic: %s", (values, log) => expect(isGeometric(values)).toBe(log));

  test("puts means and intervals where its axes say, and breaks a line at a missing value", () => {
    const points = [{ mean: 20, low: 10, high: 30 }, { mean: 40, low: 20, high: 60 }, undefined, { mean: 0 }];
    const axis = { title: "period", labels: [], positions: [75, 150, 300, 600] };
    const svg = linePlot("lost", axis, [{ label: "a", look: 0, points }]);
    const ticks = (label, part) =>
      Object.fromEntries(
        within(svg, label).map(({ text, attributes }) => [text, numbersIn(attributes.transform)[part]]),
      );
    const [x, y] = [ticks("x-axis tick label", 0), ticks("y-axis tick label", 1)];
    expect(Object.keys(x)).toEqual(["75", "150", "300", "600"]);
    expect(x[600] - x[300]).toBeCloseTo(x[150] - x[75], 1);
    expect(within(svg, "line")[0].attributes.d).toBe(`M${x[75]},${y[20]}L${x[150]},${y[40]}M${x[600]},${y[0]}Z`);
    expect(within(svg, "rule").map(({ attributes: { x1, y1, y2 } }) => [x1, y1, y2].map(Number))).toEqual([
      [x[75], y[10], y[30]],
      [x[150], y[20], y[60]],
    ]);
  });

  test("needs no style sheet, and keeps names as text", () => {
    const label = '<b x="1">&\u00a0';
    const lines = [{ label, look: 1, points: [{ mean: 1 }, { mean: 1 }] }];
    const svg = linePlot(label, { title: label, labels: [label, "\u0001"] }, lines, { heading: label });
    expect(svg).not.toMatch(/<style|style=|currentColor|var\(|NaN|undefined|<b/);
    expect([textsIn(svg, "legend"), textsIn(svg, "x-axis tick label")]).toEqual([[label], [label, "\ufffd"]]);
  });
});

describe("a batch's figures", () => {
  test("spread many protocols over plots with one scale, where no two lines look alike in grey", () => {
    const names = [..."abcdefghijklmn"];
    const { figures } = invented(names, { period: [1, 2] }, ({ protocol }) => [names.indexOf(protocol), 3]);
    const svgs = figures.main[0].map(({ svg }) => svg);
    expect(svgs.map((svg) => textsIn(svg, "legend"))).toEqual([names.slice(0, 7), names.slice(7)]);
    expect(textsIn(svgs[0], "y-axis tick label")).toEqual(textsIn(svgs[1], "y-axis tick label"));
    expect(new Set(within(svgs[0], "line").map(({ parent }) => parent.attributes["stroke-dasharray"])).size).toBe(7);
  });

  test.each([
    [0, "fewest that would do"],
    [1, "lower bound on the fewest"],
  ])("set forced checkpoints against the fewest, known to within %i", (gap, label) => {
    const plan = planFor(["a", "b"], { period: [10, 20] });
    const measure = (key, mean) => ({ key, title: key, byRun: new Map([["seed 1", mean]]), mean: { mean } });
    const groups = plan.settings.map((setting) => ({
      setting,
      successes: [{}],
      measures: [
        measure("forced_checkpoints", setting.protocol === "a" ? setting.period : 60),
        measure("least_forced", setting.period),
        measure("least_forced_found", setting.period + gap),
      ],
    }));
    const [[{ svg }]] = figuresOf(groups, plan).main;
    expect(textsIn(svg, "legend")).toEqual([label, "a", "b"]);
    const [fewest, a, b] = within(svg, "line").map(({ attributes }) => attributes.d);
    expect([fewest === a, fewest === b]).toEqual([true, false]);
    const unswept = figuresOf(groups.slice(0, 2), planFor(["a", "b"], { period: [10] }));
    expect(textsIn(unswept.main[0][0].svg, "y-axis tick label")).toEqual([label, "a", "b"]);
  });

  test("give a sentence to what never changes, and say what is left out", () => {
    const sweep = { period: [1, 2, 3, 4, 5, 6], delay: [1, 2, 3, 4, 5], gap: [1, 2, 3, 4] };
    const { figures, page } = invented(["a", "b"], sweep, ({ period }) => (period === 2 ? [null] : [period]));
    expect([figures.main.length, figures.main[0].length, figures.others]).toEqual([1, 16, []]);
    for (const part of [
      "Always 7 where measured: control messages.",
      "lacks 4 plots",
      "A point is missing",
      "no intervals",
    ])
      expect(page).toContain(part);
  });

  test.each([
    [[5], "Only one run has results"],
    [[null, null], "No run has results"],
  ])("are none for the runs %j", (lost, sentence) => {
    const { figures, page } = invented(undefined, {}, () => lost);
    expect([figures.main, figures.others, page]).toEqual([[], [], expect.stringContaining(sentence)]);
  });

  test("have safe and distinct file names, whatever a criterion is called", () => {
    const pairs = (_, i) => ({ pairs: { "../a": i, "..\\a": i, A: i, a: i } });
    const files = invented(undefined, {}, () => [1, 1], pairs).figures.others.map(([{ file }]) => file);
    expect(new Set(files).size).toBe(4);
    for (const file of files) expect(file).toMatch(/^[a-z0-9_-]+\.svg$/);
  });

  test("are replaced on resuming, and the user's own files are kept", LONG, () => {
    const cwd = scratch({ "in/a.trace": sampleText("figure6.trace"), "in/b.trace": sampleText("zigzag.trace") });
    const plot = (name) => join(cwd, "out/plots", name);
    const run = () => cutline(["batch", "in", "--jobs", "1", "--out", "out"], { cwd });
    run();
    copyFileSync(plot("lost_time.svg"), plot("mine.svg"));
    writeFileSync(plot("skipped.svg"), "<svg/>");
    expect(run()).toMatchObject({ status: 2, stderr: expect.stringContaining("Cutline did not write this file") });
    writeFileSync(join(cwd, "in/b.trace"), sampleText("figure6.trace"));
    expect(run().status).toBe(0);
    expect(readdirSync(plot("")).sort()).toEqual(["mine.svg", "skipped.svg"]);
  });
});

test("the plotting library is in a bundle of its own, and has its notice", () => {
  const built = (name) => readFileSync(join(ROOT, "dist/bin", name), "utf8");
  expect(["main.cjs", "worker.cjs", "plotter.cjs"].map((name) => built(name).includes("frameAnchor"))).toEqual([
    false,
    false,
    true,
  ]);
  for (const name of ["@observablehq/plot", "@mixmark-io/domino", "d3-scale"])
    expect(built("THIRD-PARTY-LICENSES.txt")).toContain(`\n${name} (`);
});

inBrowser("a sweep's report", (open) => {
  test("fits a phone, cuts off no text, and links to each plot's file", LONG, async () => {
    const cwd = scratch();
    const protocols = "koo-toueg,manivannan-singhal,uncoordinated+optimistic,bcs";
    cutline(
      `batch --protocols ${protocols} --period 100,200,400 --messages 8 --least-forced --runs 2 --jobs 1 --out out`.split(
        " ",
      ),
      {
        cwd,
      },
    );
    const page = await open(join(cwd, "out/report.html"));
    await page.setViewportSize({ width: 360, height: 700 });
    const { width, outside, links } = await page.evaluate(() => {
      for (const details of document.querySelectorAll("details")) details.open = true;
      const isOutside = (text) => {
        const [inner, outer] = [text, text.closest("svg")].map((node) => node.getBoundingClientRect());
        return (
          inner.left < outer.left || inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom
        );
      };
      return {
        width: document.documentElement.scrollWidth,
        outside: [...document.querySelectorAll("svg text")].filter(isOutside).map((text) => text.textContent),
        links: [...document.querySelectorAll("figure a")].map((link) => link.getAttribute("href")),
      };
    });
    expect([width, outside, links[0]]).toEqual([360, [], "plots/checkpoints_per_process.svg"]);
    expect(await page.getByRole("img", { name: /^checkpoints taken as forced/ }).textContent()).toContain(
      "fewest that would do",
    );
    expect(links.toSorted()).toEqual(
      readdirSync(join(cwd, "out/plots"))
        .map((name) => `plots/${name}`)
        .sort(),
    );
    for (const link of links) expect(elementsOf(readFileSync(join(cwd, "out", link), "utf8"))[0].name).toBe("svg");
  });
});
