import { library } from "./libraries.js";
import { Unopened, type ZipEntry } from "./zip.js";

const UNREAD: Readonly<Record<string, string>> = {
  "w:drawing": "a picture or drawing",
  "w:pict": "a picture or drawing",
  "w:object": "an embedded object",
  "w:altChunk": "an embedded object",
  "w:sym": "a character from a symbol font",
  "w14:checkbox": "a check box",
  "w:checkBox": "a check box",
  "m:f": "a fraction",
  "m:m": "a matrix",
};
// Tab stops, earlier versions, and second copies for old programs.
const NOT_CONTENT = new Set(["w:pPr", "w:rPrChange", "w:del", "w:moveFrom", "mc:Fallback"]);
const CHARACTERS: Readonly<Record<string, string>> = {
  "w:tab": "\t",
  "w:br": "\n",
  "w:cr": "\n",
  "w:noBreakHyphen": "-",
};

/** A Word document's text. `unread` hears of whatever it shows that the text lacks. */
export function docxText(
  entries: readonly ZipEntry[],
  open: (entry: ZipEntry) => Buffer,
  unread: (what: string) => void,
): string {
  const body = entries.find(({ name }) => /^word\/document\d*\.xml$/.test(name));
  if (!body) throw new Unopened("it is no Word document");
  for (const entry of entries) {
    const [, aside, margin] =
      /^word\/(?:(footnotes|endnotes|comments)|(header|footer)\d*)\.xml$/.exec(entry.name) ?? [];
    if (aside && /\S/.test(textOf(open(entry), unread))) unread(`text in ${aside}`);
    // Margins mostly hold a name and a page number.
    if (margin && /\b[cp]_?\d|\d,\s*\d/i.test(textOf(open(entry), () => {}))) unread(`text in a ${margin}`);
  }
  return textOf(open(body), unread);
}

/** A paragraph is a line, and cells are parted by tabs. Subscripts stay in line, as in `C1,2`; superscripts follow `^`. */
function textOf(xml: Buffer, unread: (what: string) => void): string {
  const parser = new (library("saxes").SaxesParser)();
  const rows: string[][] = [];
  const outside: string[] = [];
  const brackets: { begChr: string; sepChr: string; endChr: string; items: number }[] = [];
  const open: string[] = [];
  let [text, skipping, raised, wasRaised, unseen] = ["", 0, false, false, false];
  parser.on("opentag", ({ name, attributes }) => {
    const value = (attributes["w:val"] ?? attributes["m:val"]) as string | undefined;
    const bracket = brackets.at(-1);
    if (skipping > 0 || NOT_CONTENT.has(name)) skipping++;
    else if (Object.hasOwn(UNREAD, name)) unread(UNREAD[name]);
    else if (Object.hasOwn(CHARACTERS, name)) text += CHARACTERS[name];
    else if (name === "w:r" || name === "m:r") [raised, unseen] = [false, false];
    else if (name === "w:vertAlign") raised = value === "superscript";
    else if (/^w:(d?strike|vanish)$/.test(name)) unseen ||= !/^(0|false|off)$/.test(value ?? "");
    else if (name === "w:tr") rows.push([]);
    else if (name === "w:tc") {
      outside.push(text);
      text = "";
    } else if (name === "m:sup") text += "^";
    else if (name === "m:d") brackets.push({ begChr: "(", sepChr: "|", endChr: ")", items: 0 });
    else if (bracket && open.at(-1) === "m:dPr" && /^m:(beg|sep|end)Chr$/.test(name))
      bracket[name.slice(2) as "begChr" | "sepChr" | "endChr"] = value ?? "";
    else if (bracket && name === "m:e" && open.at(-1) === "m:d")
      text += bracket.items++ === 0 ? bracket.begChr : bracket.sepChr;
    open.push(name);
  });
  const write = (piece: string): void => {
    if (skipping > 0 || !/^[wm]:t$/.test(open.at(-1) ?? "")) return;
    if (unseen) unread("text that is struck out or hidden");
    else text += raised && !wasRaised ? `^${piece}` : piece;
    wasRaised = raised;
  };
  parser.on("text", write);
  parser.on("cdata", write);
  parser.on("closetag", ({ name }) => {
    open.pop();
    if (skipping > 0) skipping--;
    else if (name === "w:p" || (name === "m:e" && open.at(-1) === "m:eqArr")) text += "\n";
    else if (name === "m:d") text += brackets.pop()?.endChr;
    else if (name === "w:tc") {
      rows.at(-1)?.push(text.trim());
      text = outside.pop() ?? "";
    } else if (name === "w:tr") text += `${rowText(rows.pop() ?? [])}\n`;
  });
  parser.on("error", () => {
    throw new Unopened("it is damaged");
  });
  parser.write(xml.toString()).close();
  return text;
}

/** A row stays on one line, unless it is only a box around paragraphs. */
function rowText(cells: readonly string[]): string {
  return cells.length === 1 ? cells[0] : cells.map((cell) => cell.replace(/\n+/g, "; ")).join("\t");
}
