import { mkdirSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { linksFrom } from "../../src/io/files.js";
import { scratch } from "../support/cli.js";

test("a relative link in a linked folder leads to the file that the system would open", () => {
  const root = realpathSync(scratch({}));
  mkdirSync(join(root, "usr/bin"), { recursive: true });
  symlinkSync("usr/bin", join(root, "bin"));
  symlinkSync("../lib/mpirun.mpich", join(root, "usr/bin/mpirun"));
  expect(linksFrom(join(root, "bin/mpirun"))).toEqual([join(root, "bin/mpirun"), join(root, "usr/lib/mpirun.mpich")]);
});

test("a link to itself is followed only so far", () => {
  const loop = join(realpathSync(scratch({})), "loop");
  symlinkSync("loop", loop);
  expect(new Set(linksFrom(loop))).toEqual(new Set([loop]));
});
