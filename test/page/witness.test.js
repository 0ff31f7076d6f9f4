import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cutline, sample, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";
import { range } from "../support/oracle.js";
import { attributes, inBrowser, says } from "../support/pages.js";

const LARGE = "test/fixtures/cases/counts/50x20.trace";
const upTo = (count) => range(count).map((i) => `${i + 1}`);
const stepsIn = (printed) => [...printed.matchAll(/^ +\d+\. (.*)/gm)].map(([, text]) => text);
const pathOrder = ({ messages }) => [...new Set(messages.flatMap(({ from, to }) => [from, to]))];

function pageOf(...args) {
  const html = join(scratch(), "run.html");
  return { html, result: cutline([...args, "--html", html, "--json"]).json() };
}

/** Whether there are such elements, and all of each can be seen without scrolling anything. */
const isInView = (page, selector) =>
  page.evaluate(async (wanted) => {
    const nodes = [...document.querySelectorAll(wanted)];
    const entries = await new Promise((done) => {
      const observer = new IntersectionObserver(done);
      for (const node of nodes) observer.observe(node);
      if (nodes.length === 0) done([]);
    });
    return nodes.length > 0 && entries.every(({ intersectionRatio }) => intersectionRatio > 0.95);
  }, selector);
const shows = (page, selector) => expect.poll(() => isInView(page, selector), { message: selector }).toBe(true);

test("the diagram of a check has the path's lanes in its order, and the terminal's steps", () => {
  const file = join(scratch(), "check.svg");
  const printed = stepsIn(cutline(["check", LARGE, "p1:6", "--svg", file]).stdout);
  const { witness } = cutline(["check", LARGE, "p1:6", "--json"]).json();
  const svg = readFileSync(file, "utf8");
  const all = (name) => [...svg.matchAll(new RegExp(`${name}="(\\w+)"`, "g"))].map(([, value]) => value);
  expect(all("data-lane")).toEqual(pathOrder(witness));
  expect(all("data-step").sort()).toEqual(upTo(11).sort());
  expect(printed).toHaveLength(11);
  for (const [i, step] of printed.entries()) expect(svg).toMatch(new RegExp(`>${i + 1}\\.</text><text[^>]*>${step}<`));
  expect(svg).toContain("9 of the 50 processes are shown");
});

inBrowser("following a witness", (open) => {
  test("a long path is whole, numbered and in lane order, and buttons, keys and clicks step through it", async () => {
    const { html, result } = pageOf("analyze", LARGE, "--no-count");
    const { witness } = result.findings[0];
    const page = await open(html);
    await page.click("#tab-Findings");
    await expect.poll(() => attributes(page, "[data-lane]", "data-lane")).toEqual(pathOrder(witness));
    await expect.poll(async () => (await attributes(page, "[data-step]", "data-step")).sort()).toEqual(upTo(42).sort());
    await shows(page, "[data-step], [data-lane]");
    // Each arrow is one stroke with a head.
    const arrows = await page
      .locator('[data-role="orphan"]')
      .evaluateAll((nodes) =>
        nodes.map((node) =>
          [...node.querySelectorAll("path")].map((path) => path.getAttribute("d").split("M").length - 1),
        ),
      );
    expect(arrows).toEqual(witness.messages.map(() => [1, 1]));
    const opacity = await page
      .locator('[data-role="plain"]')
      .first()
      .evaluate((node) => getComputedStyle(node).strokeOpacity);
    expect(Number(opacity)).toBeLessThan(0.3);

    const isAt = async (step) => {
      await says(page, "#step", `${step} of 42`);
      await says(page, "#steps [aria-current=step] b", `${step}`);
      await shows(page, `#steps [aria-current=step], #step, [data-step="${step}"]`);
      const told = witness.messages.slice(Math.max(0, step - 2), step).map(({ message }) => message);
      expect((await attributes(page, '[data-role="orphan"]:not([opacity])', "data-message")).sort()).toEqual(
        told.sort(),
      );
    };
    await page.getByRole("button", { name: "Next" }).click();
    await isAt(1);
    await page.keyboard.press("n");
    await isAt(2);
    await page.locator("#steps button").last().click();
    await isAt(42);
    // The lanes of a long path are tight, so a step has only those around it.
    expect(await attributes(page, "[data-lane]", "data-lane")).toEqual(["p47", "p45", "p32", "p33"]);
    await page.keyboard.press("n");
    await page.keyboard.press("p");
    await isAt(41);
    await page.getByRole("button", { name: "Whole" }).click();
    await expect.poll(() => page.locator("[data-step]").count()).toBe(42);
    await page.locator('[data-step="30"]').click({ force: true });
    await isAt(30);

    await page.locator(".findings > li > button").nth(1).click();
    await says(page, "#step", "11 steps");
    await shows(page, ".findings [aria-expanded=true]");
    await says(page, "#steps span", stepsIn(cutline(["check", LARGE, "p1:6"]).stdout).join("\n"));
  });

  test("Fit shows every lane, and zooming in gives the lanes their room again", LONG, async () => {
    const page = await open(pageOf("analyze", LARGE, "--no-count").html);
    const lanes = () => page.locator("[data-lane]").count();
    await expect.poll(lanes).toBeGreaterThan(0);
    expect(await lanes()).toBeLessThan(50);
    await page.getByRole("button", { name: "Fit" }).click();
    await expect.poll(lanes).toBe(50);
    await shows(page, "[data-lane]");
    await page.getByLabel("Zoom in").click();
    await expect.poll(lanes).toBeLessThan(50);
  });

  test.each([360, 390])(
    "at %i pixels the header, the legend and the answer to a tap are in view",
    LONG,
    async (width) => {
      const phone = { viewport: { width, height: 640 }, hasTouch: true, isMobile: true };
      const page = await open(pageOf("analyze", sample("figure6.trace")).html, phone);
      await page.locator('[data-checkpoint="p1:1"]').tap();
      await shows(page, "h1, #verdict .headline, .legend span, #selected, #point, #partners");
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
      await says(page, ".legend", /consistent only as a pair[\s\S]*extends to a global checkpoint/);
      expect(await attributes(page, "[data-partners]", "stroke-dasharray")).toEqual(["3 3", null]);
      await page.locator('[data-checkpoint="p1:2"]').tap();
      await page.getByRole("button", { name: "Pin", exact: true }).tap();
      await shows(page, "h1, .legend span, #check .headline");
      await page.getByRole("button", { name: "Details" }).tap();
      await shows(page, "#counts, #metrics");
    },
  );

  test("no view calls a global checkpoint a line, or says that something holds", LONG, async () => {
    const page = await open(pageOf("audit", sample("zigzag.trace"), "--claims", sample("zigzag.claims")).html);
    await page.locator('[data-checkpoint="b:1"]').click({ modifiers: ["Shift"] });
    await says(page, "#check", /Yes/);
    for (const tab of await page.getByRole("tab").all()) {
      await tab.click();
      expect(await page.innerText("#app")).not.toMatch(/(?<!recovery )\blines?\b|\bholds?\b/i);
    }
  });
});
