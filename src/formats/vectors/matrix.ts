import { trim } from "../fields.js";
import { announcementIn, MOST_CHARACTERS, numbersIn, numbersOn } from "./lines.js";
import type { NodeFile, VectorTable } from "./table.js";

const NESTED = /^(.*?)\[\s*((?:\[[\d\s,]+\][\s,]*){2,})\][\s,;.]*$/;
const ROW_LABEL = /^\W*(?:[a-z]+[\s_#-]*)?(\d+)\W*(?:vector|vc|clock|vector clock)?\W*$/i;

interface Block {
  readonly heading: ReturnType<typeof announcementIn>;
  /** Each with the node that its line names. */
  readonly rows: { readonly row: number; readonly node: number | undefined }[];
}

function blocksIn(table: VectorTable): Block[] {
  const blocks: Block[] = [];
  let [heading, open]: [Block["heading"], boolean] = [undefined, false];
  const take = (row: number, node: string | undefined): void => {
    if (!open) blocks.push({ heading, rows: [] });
    blocks[blocks.length - 1].rows.push({ row, node: node === undefined ? undefined : Number(node) });
    [heading, open] = [undefined, true];
  };
  for (const [place, text] of table.passage.texts.entries()) {
    if (typeof text === "number") {
      if (table.announced[text]) [heading, open] = [{ number: table.numbers[text] }, false];
      else take(text, table.numbers[text]);
      continue;
    }
    const [, lead, inner] = (text.length < MOST_CHARACTERS && NESTED.exec(trim(text))) || [];
    const { vector, before = "" } =
      (inner ? undefined : numbersOn(text.replace(/^\s*\[(?=\s*\[)|(?<=\])\s*\]\s*$/g, ""))) ?? {};
    const node = ROW_LABEL.exec(before)?.[1];
    if (inner) {
      const rows = [...inner.matchAll(/\[([^\]]+)\]/g)].map(([, row]) => ({
        row: table.add(numbersIn(row) ?? [], place),
        node: undefined,
      }));
      blocks.push({ heading: announcementIn(lead) ?? heading ?? { number: undefined }, rows });
      [heading, open] = [undefined, false];
    } else if (vector && !announcementIn(before) && (node !== undefined || trim(before) === ""))
      take(table.add(vector, place), node);
    else [heading, open] = [announcementIn(text) ?? (/[\p{L}\d]/u.test(text) && !heading ? undefined : heading), false];
  }
  return blocks;
}

/**
 * A coordinator's file, with everyone's vectors under each heading or between empty lines, as a file for each node.
 * Undefined if it is not that, or may as well be one node's snapshots.
 */
export function matrixIn(table: VectorTable): NodeFile[] | undefined {
  const blocks = blocksIn(table);
  const taken = blocks.some((block) => block.heading) ? blocks.filter((block) => block.heading) : blocks;
  const size = taken[0]?.rows.length ?? 0;
  const isSquare = ({ rows }: Block): boolean =>
    rows.length === size && rows.every(({ row }) => table.width(row) === size);
  if (
    size < 2 ||
    !taken.every(isSquare) ||
    blocks.some((block) => !block.heading && taken !== blocks && isSquare(block))
  )
    return undefined;
  const all = taken.flatMap(({ rows }) => rows);
  if (taken.length === 1) {
    const rises = all.every(({ row }, k) => k === 0 || !table.goesBack(row, all[k - 1].row));
    const nesting = table.passage.texts.find(
      (text): text is string => typeof text === "string" && /\[\s*\[/.test(text),
    );
    if ((rises || !taken[0].heading) && !NESTED.test(trim(nesting ?? ""))) return undefined;
  }

  const base = all.some(({ node }) => node === size) ? 1 : 0;
  const sorted = taken.map(({ rows }) => rows.toSorted((a, b) => (a.node ?? 0) - (b.node ?? 0)));
  if (!sorted.every((rows) => rows.every(({ node }, p) => node === undefined || node === p + base))) return undefined;
  const numbers = taken.map(({ heading }) => heading?.number);
  return Array.from({ length: size }, (_, p) => ({
    name: `node-${p + base}`,
    table,
    rows: sorted.map((rows) => rows[p].row),
    numbers,
    faults: [],
    warnings: [],
  }));
}
