import { trim } from "../fields.js";
import type { Passage } from "../lines/passages.js";
import { announcementIn, type NodeFile, numbersIn, numbersOn, type Written } from "./lines.js";

const NESTED = /^(.*?)\[\s*((?:\[[\d\s,]+\][\s,]*){2,})\][\s,;.]*$/;
const ROW_LABEL = /^\W*(?:[a-z]+[\s_#-]*)?(\d+)\W*(?:vector|vc|clock|vector clock)?\W*$/i;

interface Block {
  readonly heading: ReturnType<typeof announcementIn>;
  readonly rows: (Omit<Written, "number"> & { readonly node: number | undefined })[];
}

/**
 * A coordinator's file, with everyone's vectors under each heading or between empty lines, as a file for each node.
 * Undefined if it is not that, or may as well be one node's snapshots.
 */
export function matrixIn(passage: Passage): NodeFile[] | undefined {
  const blocks: Block[] = [];
  let [heading, open]: [Block["heading"], boolean] = [undefined, false];
  for (const [i, text] of passage.texts.entries()) {
    const [, lead, inner] = (text.length < 200_000 && NESTED.exec(trim(text))) || [];
    const { vector, before = "" } =
      (inner ? undefined : numbersOn(text.replace(/^\s*\[(?=\s*\[)|(?<=\])\s*\]\s*$/g, ""))) ?? {};
    const [node, at] = [ROW_LABEL.exec(before)?.[1], passage.spot(i)];
    if (inner) {
      const rows = [...inner.matchAll(/\[([^\]]+)\]/g)].map(([, row]) => ({
        vector: numbersIn(row) ?? [],
        at,
        node: undefined,
      }));
      blocks.push({ heading: announcementIn(lead) ?? heading ?? { number: undefined }, rows });
      [heading, open] = [undefined, false];
    } else if (vector && !announcementIn(before) && (node !== undefined || trim(before) === "")) {
      if (!open) blocks.push({ heading, rows: [] });
      blocks[blocks.length - 1].rows.push({ vector, at, node: node === undefined ? undefined : Number(node) });
      [heading, open] = [undefined, true];
    } else
      [heading, open] = [announcementIn(text) ?? (/[\p{L}\d]/u.test(text) && !heading ? undefined : heading), false];
  }
  const taken = blocks.some((block) => block.heading) ? blocks.filter((block) => block.heading) : blocks;
  const size = taken[0]?.rows.length ?? 0;
  const isSquare = ({ rows }: Block): boolean =>
    rows.length === size && rows.every(({ vector }) => vector.length === size);
  if (
    size < 2 ||
    !taken.every(isSquare) ||
    blocks.some((block) => !block.heading && taken !== blocks && isSquare(block))
  )
    return undefined;
  const all = taken.flatMap(({ rows }) => rows);
  const rises = all.every(({ vector }, k) => vector.every((count, q) => count >= (all[k - 1]?.vector[q] ?? 0)));
  if (
    taken.length === 1 &&
    (rises || !taken[0].heading) &&
    !NESTED.test(trim(passage.texts.find((text) => /\[\s*\[/.test(text)) ?? ""))
  )
    return undefined;

  const base = all.some(({ node }) => node === size) ? 1 : 0;
  const sorted = taken.map(({ rows }) => rows.toSorted((a, b) => (a.node ?? 0) - (b.node ?? 0)));
  if (!sorted.every((rows) => rows.every(({ node }, p) => node === undefined || node === p + base))) return undefined;
  return Array.from({ length: size }, (_, p) => ({
    name: `node-${p + base}`,
    snapshots: taken.map(({ heading }, k) => ({
      vector: sorted[k][p].vector,
      at: sorted[k][p].at,
      number: heading?.number,
    })),
    faults: [],
    warnings: [],
  }));
}
