import fc from "fast-check";
import { expect, test } from "vitest";
import { gistOf, MAY_TELL_OF_STATE, RESTORES, SAVES, STATE_NOUNS } from "../../src/audit/doubts/words.js";
import { audit, parseTrace } from "../../src/index.js";
import { SEARCH, seeded } from "../support/depth.js";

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

// "unroll" means nothing in a gist, but fails the quick test.
test("a skipped line raises the same doubts with and without the quick test", SEARCH, async () => {
  const words = ["s1", "s2", "s3", "7", "round", "a", "b", "work", "saved", "state", "restored", "not", "12:00:05"];
  const lines = fc.tuple(
    fc.array(fc.constantFrom(...words), { minLength: 1, maxLength: 3 }),
    fc.constantFrom(..." :_="),
  );
  const doubtsOn = async (label, text) => {
    const log = `a {"a":1}\nmark s1\nb {"b":1}\nmark s1\na {"a":2}\nmark ${label}\nb {"b":2}\n${text}\n`;
    const { doubts } = await audit(parseTrace(log, { checkpointPattern: /mark (?<label>\S+)/ }));
    return doubts.map(({ message }) => message);
  };
  let raised = 0;
  await fc.assert(
    fc.asyncProperty(fc.constantFrom("s2", "7"), lines, async (label, [list, separator]) => {
      const text = list.join(separator);
      const doubts = await doubtsOn(label, text);
      if (doubts.length > 0 && !MAY_TELL_OF_STATE.test(text)) raised++;
      expect(doubts).toEqual(await doubtsOn(label, `${text} unroll`));
    }),
    seeded(200),
  );
  expect(raised).toBeGreaterThan(0);
});
