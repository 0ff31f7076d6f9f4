import fc from "fast-check";
import { expect, test } from "vitest";
import { gistOf, MAY_TELL_OF_STATE, RESTORES, SAVES, STATE_NOUNS } from "../../src/audit/doubts/words.js";
import { seeded } from "../support/depth.js";

test("the quick test for words of state passes over no line whose gist has one", () => {
  const words = "saved Saving RECORD took tooK too\u212a stores Persist wrote dump captur snap CKPT State restored";
  const pieces = `${words} roll Rolled back Back check point ing s x 7 12:00:05 2026-01-31`.split(" ");
  const lines = fc.array(fc.constantFrom(...pieces, ...` _"':=-.`), { maxLength: 4 }).map((list) => list.join(""));
  let ruledOut = 0;
  fc.assert(
    fc.property(lines, (line) => {
      if (MAY_TELL_OF_STATE.test(line)) return;
      ruledOut++;
      expect([SAVES, STATE_NOUNS, RESTORES].filter((each) => each.test(gistOf(line).prose))).toEqual([]);
    }),
    seeded(5000),
  );
  expect(ruledOut).toBeGreaterThan(500);
});
