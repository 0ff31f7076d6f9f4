import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { exercise, grade } from "../../src/index.ts";
import { figure } from "../../src/report/diagram/figure.ts";
import { generateTrace } from "../../src/trace/generate.ts";
import { ROOT, scratch } from "../support/cli.js";
import { depth, LONG, SEARCH } from "../support/depth.js";
import { inBrowser, says } from "../support/pages.js";

const read = (...path) => readFileSync(join(...path), "utf8");
const marks = async (handedIn, exercises) =>
  (await grade(handedIn, scratch(), { exercises })).grades.map(({ score, status }) => `${score} ${status}`);

inBrowser("the handout's form", (open) => {
  async function opened(name) {
    const out = scratch();
    const [{ file }] = (await exercise(out, { students: [name], seed: 3 })).students;
    return { out, file, page: await open(join(out, "handouts", file, "exercise.html")) };
  }

  test("is filled in by clicking and typing, and the saved file gets full marks", LONG, async () => {
    const { out, file, page } = await opened("Zoë O'Neil");
    const [points, pairs, lines, strong, recovery, useless] = read(out, "keys", `${file}.txt`)
      .split("\n\n")
      .map((section) => section.slice(section.indexOf("\n") + 1));
    const ids = (text) => text.match(/p\d:\d/g);
    await page.fill("#points", points);
    await page.fill("#consistentPairs", pairs);
    await page.fill("#consistentLines", lines);
    for (const id of ids(strong)) await page.click(`li:has(#strongLines) button:text-is("${id}")`);
    for (const [box, text] of [
      ["#recoveryLine", recovery],
      // A second click takes a checkpoint out again.
      ["#useless", `p1:0 ${useless} p1:0`],
    ]) {
      await page.focus(box);
      for (const id of ids(text)) await page.click(`[data-checkpoint="${id}"]`);
    }
    await says(page, "[for=useless]:is(output)", `Read as: ${useless.trim()}`);
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
    await says(page, "#saved", `Saved as ${file}.txt.`);
    const handedIn = scratch();
    await download.saveAs(join(handedIn, download.suggestedFilename()));
    expect(await marks(handedIn, out)).toEqual(["100 graded"]);
  });

  test("checks form alone, and keeps text as text", LONG, async () => {
    const markup = "</script><img src=x onerror=alert(1)>";
    const { page } = await opened(markup);
    await says(page, "h1", `Exercise for ${markup}`);
    for (const [text, said] of [
      ["C10", "Read as: p1:0"],
      ["all but p1:1", /Not clear: .*"all" is not understood/],
      ["recovery line: p1:0", /Not clear: this box also speaks of "recovery line"/],
      [markup, /Not clear: in "<\/script><img/],
    ]) {
      await page.fill("#useless", text);
      await says(page, "output[for=useless]", said);
    }
    expect(await page.locator("img").count()).toBe(0);
  });
});

test("two students' pages differ only in name, trace, diagram and checkpoints, so they hold no key", async () => {
  const out = scratch();
  const { students } = await exercise(out, { students: ["ann", "bob"] });
  const [one, other] = students.map(({ file, trace }) =>
    read(out, "handouts", file, "exercise.html")
      .replace(read(out, "handouts", file, "exercise.svg"), "")
      .replace(trace, "")
      .replace(/<button>p\d:\d<\/button>|\[\[[\d,[\]]+\]\]|\b(ann|bob)\b/g, ""),
  );
  expect(one).toBe(other);
});

/** The checkpoints whose squares, with a margin, an arrow of the picture runs through. */
function touchedIn(svg) {
  const numbers = (pattern) => [...svg.matchAll(pattern)].map(([, path]) => path.match(/-?[\d.]+/g).map(Number));
  const legs = numbers(/data-message=.*?<path d="([^"]+)"/g).flatMap((path) =>
    path.flatMap((_, i) => (i % 4 === 0 ? [path.slice(i, i + 4)] : [])),
  );
  const boxes = numbers(/data-checkpoint=.*?<path d="([^"]+)"/g);
  expect(Math.min(legs.length, boxes.length)).toBeGreaterThan(1);
  return boxes.filter(([left, top, side]) =>
    legs.some(([x1, y1, x2, y2]) => {
      const shares = (corner, from, to) =>
        [corner - 1.5, corner + side + 1.5].map((edge) => (edge - from) / (to - from));
      const [across, down] = [shares(left, x1, x2), shares(top, y1, y2)];
      return Math.max(0, Math.min(...across), Math.min(...down)) < Math.min(1, Math.max(...across), Math.max(...down));
    }),
  );
}

test("in a handout, no arrow touches a checkpoint", LONG, async () => {
  const out = scratch();
  const students = Array.from({ length: 30 }, (_, i) => `s${i}`);
  await exercise(out, { students, questions: ["useless"] });
  for (const name of students) expect(touchedIn(read(out, "handouts", name, "exercise.svg")), name).toEqual([]);
});

test("nor does one at any size that an exercise may have, where straight arrows would", SEARCH, () => {
  let straight = 0;
  for (let seed = 1; seed <= depth(200); seed++) {
    const [processes, messages] = [2 + (seed % 4), 1 + (Math.floor(seed / 4) % 6)];
    const scheme = `random:${30 * messages}`;
    const trace = generateTrace({ processes, messages, topology: "complete", delay: 30, scheme, seed });
    expect(touchedIn(figure(trace, {}, "", { unmarked: true, detours: true })), `seed ${seed}`).toEqual([]);
    straight += touchedIn(figure(trace, {}, "", { unmarked: true })).length;
  }
  expect(straight).toBeGreaterThan(depth(20));
});

test("an exercise that the release wrote is made again, and its key and template still grade", async () => {
  const released = join(ROOT, "test/fixtures/released/exercise");
  const again = await exercise(scratch(), { students: ["student-1"], teach: "domino", seed: 7 });
  expect(again).toEqual(JSON.parse(read(released, "exercises.json")));
  const handedIn = scratch();
  cpSync(join(released, "handouts"), handedIn, { recursive: true });
  expect(await marks(handedIn, released)).toEqual(["0 empty"]);
  cpSync(join(released, "keys/student-1.txt"), join(handedIn, "student-1/mine.txt"));
  expect(await marks(handedIn, released)).toEqual(["100 graded"]);
});
