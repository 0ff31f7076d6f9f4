import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cutline, ROOT, scratch } from "../support/cli.js";
import { LONG } from "../support/depth.js";

test("the figure in the guide to batches is what its command draws", LONG, async () => {
  const [, command] = /^\$ cutline (.*)$/m.exec(readFileSync(join(ROOT, "docs/guides/bulk.md"), "utf8"));
  const cwd = scratch();
  expect(cutline(command.split(" "), { cwd }).status).toBe(0);
  await expect(readFileSync(join(cwd, "out/sweep/plots/forced_checkpoints.svg"), "utf8")).toMatchFileSnapshot(
    join(ROOT, "docs/guides/forced-checkpoints.svg"),
  );
});
