import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { accountOf } from "../../src/analysis/witness/steps.ts";
import { analyze, check, lines, pairs, parseTrace, points, recover, toHtml } from "../../src/index.ts";
import { cutline, ROOT, sampleText, scratch } from "../support/cli.js";
import { LONG, mostlyLong } from "../support/depth.js";
import { range } from "../support/oracle.js";
import { attributes, inBrowser, says } from "../support/pages.js";
import { collect } from "../support/worlds.js";

const FIGURE = sampleText("figure6.trace");
const LARGE = readFileSync(join(ROOT, "test/fixtures/cases/counts/50x20.trace"), "utf8");

function report(text, ...args) {
  const cwd = scratch({ "run.trace": text });
  const run = cutline(["analyze", "run.trace", "--html", "run.html", "--svg", "run.svg", ...args], { cwd });
  expect(run).toMatchObject({ status: 0, stderr: expect.stringContaining("wrote the report run.html") });
  return { html: join(cwd, "run.html"), svg: join(cwd, "run.svg"), trace: parseTrace(text) };
}

const click = (page, id, pin) => page.locator(`[data-checkpoint="${id}"]`).click({ modifiers: pin ? ["Shift"] : [] });
const lit = (page, role) => attributes(page, `#diagram [data-role="${role}"]`, "data-message");
const centre = async (locator) =>
  locator.boundingBox().then(({ x, y, width, height }) => [x + width / 2, y + height / 2]);

/** Such as "p1:0 to p1:2, p1:5". */
function spans(ids) {
  const has = (id, by) => ids.includes(id.replace(/\d+$/, (index) => Number(index) + by));
  const lasts = ids.filter((id) => !has(id, 1));
  const parts = ids.filter((id) => !has(id, -1)).map((id, i) => (id === lasts[i] ? id : `${id} to ${lasts[i]}`));
  return parts.join(", ") || "none";
}

async function dragBetween(page, from, to) {
  await page.mouse.move(...from);
  await page.mouse.down();
  await page.mouse.move(...to, { steps: 4 });
  await page.mouse.up();
}

const overlappingLabels = (page) =>
  page.evaluate(() => {
    const boxes = [...document.querySelectorAll("[data-labels] text")].map((node) => [
      node.textContent,
      node.getBoundingClientRect(),
    ]);
    // A glyph box has leading above and below its ink.
    const overlap = (a, b) =>
      a.left < b.right && b.left < a.right && a.top + 2 < b.bottom - 2 && b.top + 2 < a.bottom - 2;
    return {
      count: boxes.length,
      pairs: boxes.flatMap(([name, a], i) =>
        boxes.slice(i + 1).flatMap(([other, b]) => (overlap(a, b) ? `${name}/${other}` : [])),
      ),
    };
  });

inBrowser("the report page", (open) => {
  test("opens on the verdict, the metrics and the recovery line, with every label legible", async () => {
    const { html, trace } = report(FIGURE);
    const page = await open(html);
    const analysis = await analyze(trace);
    await says(page, "#verdict", /11 of 14 checkpoints are useless/);
    await says(page, "#metrics", new RegExp(`mean time lost\\s+${analysis.metrics.meanLostTime.toFixed(2)}`));
    await says(
      page,
      "#counts",
      new RegExp(`transitless\\s+${analysis.pairs.transitless}\\s+${analysis.lines.transitless.value}`),
    );
    await says(page, "#recovery-line", analysis.recoveryLine.join(" "));
    expect(await page.locator('[data-line="recovery line"]').isVisible()).toBe(true);
    await page.getByLabel("Vector points").check();
    expect(await overlappingLabels(page)).toEqual({ count: 17 + 7 + 14, pairs: [] });
  });

  mostlyLong(1, ["consistent", "transitless", "strong"])(
    "a click gives the vector point and the %s partners",
    async (criterion) => {
      const { html, trace } = report(FIGURE);
      const page = await open(html);
      const all = await collect(pairs(trace, { criterion }));
      const whole = await collect(lines(trace, { criterion }));
      await page.getByLabel(criterion, { exact: true }).check();
      // A checkpoint after a receive has that event's point; one before a send has the point of the event before.
      for (const [id, event] of [
        ["p2:3", 2],
        ["p1:3", 1],
        ["p3:4", 2],
      ]) {
        await click(page, id);
        await says(page, "#point", `[${points(trace).get(id.split(":")[0])[event].join(", ")}]`);
        const rows = ["p1", "p2", "p3"]
          .filter((name) => !id.startsWith(name))
          .map((name) => {
            const partners = all
              .filter((pair) => pair.includes(id))
              .flat()
              .filter((other) => other.startsWith(name));
            const fits = (other) => whole.some((line) => line.includes(id) && line.includes(other));
            return [partners.filter(fits), partners.filter((other) => !fits(other))].map(spans);
          });
        await says(page, "#partners td", rows.flat().join("\n"));
      }
    },
  );

  test("pins extend to lines, or light up their witness", async () => {
    const { html, trace } = report(sampleText("zigzag.trace"));
    const page = await open(html);
    await click(page, "b:1", true);
    const { earliest, latest } = await check(trace, ["b:1"]);
    await says(page, "#earliest, #latest", `${earliest.join(" ")}\n${latest.join(" ")}`);
    expect(await page.locator("[data-line]").count()).toBe(2);
    await page.getByLabel("Unpin b:1").click();
    await click(page, "a:1", true);
    await click(page, "c:1", true);
    await says(page, "#steps span", accountOf((await check(trace, ["a:1", "c:1"])).witness).steps.join("\n"));
    expect(await lit(page, "orphan")).toEqual(["m1", "m2"]);
    await page.getByLabel("transitless").check();
    await says(page, "#latest", (await check(trace, ["a:1", "c:1"], { criterion: "transitless" })).latest.join(" "));
  });

  test("steps through the lines, and draws each pair in its processes' colour and dash", LONG, async () => {
    const { html, trace } = report(FIGURE);
    const page = await open(html);
    await page.getByLabel("strong").check();
    const expected = await collect(lines(trace, { criterion: "strong" }));
    for (const line of [...expected, expected.at(-1)]) {
      await says(page, "#line", line.join(" "));
      await page.getByRole("button", { name: "Next" }).click({ force: true });
    }
    await page.getByRole("button", { name: "Previous" }).click();
    await says(page, "#line", expected.at(-2).join(" "));

    await page.click("#tab-Pairs");
    const all = await collect(pairs(trace, { criterion: "strong" }));
    const counts = ["p1p2", "p1p3", "p2p3"].map(
      (couple) => all.filter((pair) => pair.map((id) => id.slice(0, 2)).join("") === couple).length,
    );
    await says(page, "#pairs td", counts.join("\n"));
    expect((await attributes(page, "[data-pairs]", "d")).map((path) => path.split("M").length - 1)).toEqual(counts);
    for (const name of ["stroke", "stroke-dasharray"])
      expect(new Set(await attributes(page, "[data-pairs]", name)).size).toBe(3);
  });

  test("the recovery line follows a dragged failure time and the choice of who fails", LONG, async () => {
    const { html } = report(FIGURE, "--scheme", "periodic:8");
    const trace = parseTrace(FIGURE, { scheme: "periodic:8" });
    const page = await open(html);
    const agrees = async (fail) => {
      const at = Number(await page.inputValue("#at"));
      const expected = recover(trace, { at, fail });
      await says(page, "#recovery-line", expected.line.join(" "));
      await says(
        page,
        "#work-lost",
        new RegExp(`losing ${expected.lostTime} time units? and ${expected.lostEvents} event`),
      );
      expect((await lit(page, "undone")).length + (await lit(page, "orphan")).length).toBe(expected.undone.length);
      return at;
    };
    const tick = (text) => centre(page.locator("#diagram text").getByText(text, { exact: true }));
    const flag = await centre(page.locator("[data-failure] text"));
    await dragBetween(page, flag, [(await tick("30"))[0], flag[1]]);
    expect(await agrees()).toBeCloseTo(30, 0);
    for (const name of ["p1", "p3"]) await page.locator("#panel").getByLabel(name).uncheck();
    await agrees(["p2"]);
    const plot = (text) => centre(page.locator("#plot text[text-anchor=middle]").getByText(text, { exact: true }));
    await dragBetween(page, await plot("35"), await plot("15"));
    expect(await agrees(["p2"])).toBeCloseTo(15, 0);

    const highest = Math.max(
      ...range(43).map((t) => recover(trace, { at: t + 0.9999, fail: ["p2"] }).lostTime),
      recover(trace, { fail: ["p2"] }).lostTime,
    );
    await expect.poll(async () => Number(await page.getAttribute(".curve", "data-most"))).toBeCloseTo(highest, 2);
  });

  test("each finding links to its witness", LONG, async () => {
    const { html, trace } = report(FIGURE);
    const page = await open(html);
    await page.locator("#verdict button").click();
    for (const [i, { witness }] of (await analyze(trace)).findings.entries()) {
      await page.locator(".findings > li > button").nth(i).click();
      await says(page, "#steps span", accountOf(witness).steps.join("\n"));
      expect((await lit(page, "orphan")).sort()).toEqual(witness.messages.map(({ message }) => message).sort());
    }
  });

  test("zooms, pans, filters, searches and saves a 50-process run", LONG, async () => {
    const { html, trace } = report(LARGE, "--no-count");
    const page = await open(html);
    const inView = () => attributes(page, "[data-checkpoint]", "data-checkpoint");
    await says(page, "#recovery-line", recover(trace).line.join(" "));
    const opening = await inView();
    expect(opening).toContain(recover(trace).line[0]);
    await page.mouse.move(500, 400);
    await page.keyboard.down("Control");
    await page.mouse.wheel(0, -400);
    await page.keyboard.up("Control");
    await expect.poll(async () => (await inView()).length).toBeLessThan(opening.length);
    const zoomed = await inView();
    await dragBetween(page, [300, 400], [800, 400]);
    await expect.poll(inView).not.toEqual(zoomed);

    await page.fill("#search", "m999");
    await expect.poll(() => lit(page, "found")).toEqual(["m999"]);
    expect(await attributes(page, "[data-lane]", "data-lane")).toContain("p50");
    await page.fill("#search", "");
    await page.click(".menu summary");
    await page.locator(".menu").getByRole("button", { name: "None" }).click();
    for (const name of ["p7", "p46"]) await page.locator(".menu").getByLabel(name, { exact: true }).check();
    await expect.poll(() => attributes(page, "[data-lane]", "data-lane")).toEqual(["p7", "p46"]);
    expect((await overlappingLabels(page)).pairs).toEqual([]);

    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name: "Save SVG" }).click(),
    ]);
    const saved = join(scratch(), download.suggestedFilename());
    await download.saveAs(saved);
    expect(await attributes(await open(saved), "[data-checkpoint]", "data-checkpoint")).toEqual(await inView());
  });

  test("works from the keyboard alone, and in both themes", LONG, async () => {
    const { html, trace } = report(sampleText("zigzag.trace"));
    const page = await open(html, { colorScheme: "dark" });
    const focused = () => page.evaluate(() => document.activeElement.id);
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const dark = await background();
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await expect.poll(background).not.toBe(dark);
    for (let presses = 0; presses < 20 && (await focused()) !== "diagram"; presses++) await page.keyboard.press("Tab");
    for (const [key, selected] of [
      ["ArrowRight", "a:0"],
      ["ArrowRight", "a:1"],
      ["Enter", "a:1"],
      ["ArrowDown", "b:0"],
      ["ArrowDown", "c:0"],
      ["ArrowRight", "c:1"],
      ["Enter", "c:1"],
    ]) {
      await page.keyboard.press(key);
      await says(page, "#selected", new RegExp(`^${selected} `));
    }
    await says(page, "#steps span", accountOf((await check(trace, ["a:1", "c:1"])).witness).steps.join("\n"));
  });

  test("names stay text in the page and the diagram", async () => {
    const [a, b, m] = ["</script><img src=x>", "<!--<script>&amp;\"'", "]]></title><script>alert(1)</script>\u2028$&"];
    const text = `${a}:ckpt,<b>,1:send,${b},${m},1:send,${b},<u>,1\n${b}:recv,${a},${m},3:ckpt,1\n`;
    const { html, svg } = report(text);
    writeFileSync(html, await toHtml(parseTrace(text), { name: "</title><img src=y>" }));
    for (const file of [svg, html]) {
      const page = await open(file);
      await expect.poll(() => attributes(page, "[data-lane]", "data-lane")).toEqual([a, b]);
      expect((await attributes(page, "[data-message]", "data-message")).sort()).toEqual(["<u>", m]);
      if (file === html) await page.click("#tab-Findings");
      expect(await page.locator("img, u, parsererror, svg script, svg b").count()).toBe(0);
    }
  });

  test("a window of a trace too large for one page gives the whole trace's answers", LONG, async () => {
    const rounds = range(60_000);
    const text = `a:${rounds.map((i) => `send,b,q${i},1:ckpt,1:recv,b,r${i},3:ckpt,1`).join(":")}\nb:${rounds.map((i) => `recv,a,q${i},${i === 0 ? 2 : 3}:ckpt,1:send,a,r${i},1:ckpt,1`).join(":")}\n`;
    const cwd = scratch({ "run.trace": text });
    expect(cutline(["analyze", "run.trace", "--html", "run.html"], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/choose a window, such as --from 0 --to \d+/),
    });
    const { html, trace } = report(text, "--from", "300000", "--to", "300060");
    const page = await open(html);
    await says(page, "#recovery-line", recover(trace, { at: 300060 }).line.join(" "));
    await click(page, "a:100004", true);
    await says(page, "#point", `[${points(trace).get("a")[100003].join(", ")}]`);
    await says(page, "#latest", (await check(trace, ["a:100004"], { from: 300000, to: 300060 })).latest.join(" "));
  });

  test.each([
    ["one idle process", "a:\n"],
    ["no times", "a:send,b,m,0\nb:recv,a,m,0\n"],
    ["skewed clocks", "a:send,b,m,9\nb:recv,a,m,1\n"],
  ])("draws a run with %s", LONG, async (_, text) => {
    const page = await open(report(text).html);
    await says(page, "#notes", /laid out by causal order/);
    for (const tab of await page.getByRole("tab").all()) await tab.click();
    await click(page, "a:0");
    await says(page, "#selected", "a:0 at 0");
  });
});
