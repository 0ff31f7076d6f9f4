import { element, escaped } from "../markup.js";

export type Point = readonly [x: number, y: number];

export interface LabelStyle {
  readonly size: number;
  readonly colour: string;
  readonly bold?: boolean;
}

const CELL = 3;
const MOST_CHARACTERS = 24;
const [FREE, CROSSED, TAKEN] = [0, 1, 2];

/** An upper estimate, since no font is at hand. */
export function textWidth(text: string, size: number): number {
  let ems = 0;
  for (const c of text)
    ems +=
      c > "\u2e7f"
        ? 1.05
        : /[mwMW@%]/.test(c)
          ? 0.92
          : /[A-Z]/.test(c)
            ? 0.74
            : /[ ,.:;'[\]()ijlt]/.test(c)
              ? 0.34
              : 0.6;
  return ems * size;
}

export function shortened(text: string, most: number = MOST_CHARACTERS): string {
  const characters = [...text];
  return characters.length <= most
    ? text
    : `${characters.slice(0, most - 7).join("")}…${characters.slice(-6).join("")}`;
}

/** Places labels where they cover no mark and no other label, and if possible no stroke. First come, first served. */
export class Labels {
  readonly markup: string[] = [];
  /** Labels that found no room. */
  dropped = 0;
  private readonly columns: number;
  private readonly rows: number;
  private readonly grid: Uint8Array;

  constructor(
    width: number,
    height: number,
    private readonly paper: string,
  ) {
    this.columns = Math.ceil(width / CELL);
    this.rows = Math.ceil(height / CELL);
    this.grid = new Uint8Array(this.columns * this.rows);
  }

  reserve([x, y]: Point, width: number, height: number): void {
    const [left, right] = [Math.max(0, cell(x - width / 2)), Math.min(this.columns - 1, cell(x + width / 2))];
    const bottom = Math.min(this.rows - 1, cell(y + height / 2));
    for (let row = Math.max(0, cell(y - height / 2)); row <= bottom && left <= right; row++) {
      this.grid.fill(TAKEN, row * this.columns + left, row * this.columns + right + 1);
    }
  }

  /** Notes a stroke that is already clipped to about the view. */
  stroke([x1, y1]: Point, [x2, y2]: Point): void {
    const steps = Math.ceil(Math.hypot(x2 - x1, y2 - y1) / CELL);
    for (let i = 0; i <= steps; i++) {
      const column = cell(x1 + ((x2 - x1) * i) / steps);
      const at = cell(y1 + ((y2 - y1) * i) / steps) * this.columns + column;
      if (column >= 0 && column < this.columns && this.grid[at] === FREE) this.grid[at] = CROSSED;
    }
  }

  /** `spots` gives the centres to try for a label of some width, best first. */
  add(text: string, { size, colour, bold }: LabelStyle, spots: (width: number) => readonly Point[]): void {
    const width = textWidth(text, size) * (bold ? 1.08 : 1) + 3;
    const weight = bold ? "bold" : undefined;
    const box = { width, height: size, rx: 3, fill: this.paper, "fill-opacity": 0.88 };
    this.put(
      this.leastCrossed(spots(width), width, size),
      width,
      size,
      ([x, y]) =>
        element("rect", { x: x - width / 2, y: y - size / 2, ...box }) +
        element(
          "text",
          { x, y: y + size * 0.35, "font-size": size, "font-weight": weight, fill: colour },
          escaped(text),
        ),
    );
  }

  /** Something opaque, which may cover strokes. It takes the first spot with room, or the very first if it `insists`. */
  stamp(width: number, height: number, spots: readonly Point[], draw: (at: Point) => string, insists: boolean): void {
    const free = spots.find((spot) => Number.isFinite(this.crossings(spot, width, height)));
    this.put(free ?? (insists ? spots[0] : undefined), width, height, draw);
  }

  private leastCrossed(spots: readonly Point[], width: number, height: number): Point | undefined {
    let best: Point | undefined;
    let least = Number.POSITIVE_INFINITY;
    for (const [rank, spot] of spots.entries()) {
      const cost = rank + this.crossings(spot, width, height);
      if (cost < least) [best, least] = [spot, cost];
      if (least <= rank + 1) break;
    }
    return best;
  }

  private put(at: Point | undefined, width: number, height: number, draw: (at: Point) => string): void {
    if (at === undefined) {
      this.dropped++;
      return;
    }
    this.reserve(at, width, height);
    this.markup.push(draw(at));
  }

  private crossings([x, y]: Point, width: number, height: number): number {
    const [left, right, top, bottom] = [
      cell(x - width / 2),
      cell(x + width / 2),
      cell(y - height / 2),
      cell(y + height / 2),
    ];
    if (left < 0 || top < 0 || right >= this.columns || bottom >= this.rows) return Number.POSITIVE_INFINITY;
    let crossed = 0;
    for (let row = top; row <= bottom; row++) {
      for (let at = row * this.columns + left; at <= row * this.columns + right; at++) {
        if (this.grid[at] === TAKEN) return Number.POSITIVE_INFINITY;
        crossed += this.grid[at];
      }
    }
    return crossed;
  }
}

function cell(pixel: number): number {
  return Math.floor(pixel / CELL);
}
