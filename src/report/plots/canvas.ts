/// <reference path="./domino.d.ts" />
import { createDocument } from "@mixmark-io/domino";
import * as Plot from "@observablehq/plot";
import { extent, nice, ticks } from "d3-array";
import { textWidth } from "../diagram/labels.js";
import { element, escaped, pixels, tooltip } from "../markup.js";
import type { PlotOptions } from "./model.js";

/** In a column of 85 mm, the text is about 7.5 points high. */
export const [WIDTH, FONT, LEADING] = [420, 13, 17];
export const [INK, GRID] = ["#000000", "#e2e2e2"];

/** `textWidth` allows for the widest fonts, and these plots name a narrow one. */
export const widthOf = (text: string): number => 0.9 * textWidth(text, FONT);

export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);
}

export function wrapped(text: string, room: number): string[] {
  const lines: string[] = [];
  // A unit in brackets stays in one piece.
  for (const word of text.match(/\([^()]{1,24}\)\S*|\S+/g) ?? []) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(longer) <= room) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** Centred on `x`, with the first baseline at `y`. */
export function centred(lines: readonly string[], x: number, y: number): string {
  return lines.map((line, i) => element("text", { x, y: y + i * LEADING }, escaped(line))).join("");
}

export function tickText(value: number): string {
  const size = Math.abs(value);
  const text =
    size !== 0 && (size < 1e-4 || size >= 1e8)
      ? Number(value.toPrecision(10)).toExponential()
      : (value + 0).toLocaleString("en-US", { maximumSignificantDigits: 10 });
  return text.replace("-", "\u2212");
}

/** Round ends and ticks that cover the values. Only differences can be negative, though any interval may reach there. */
export function scaleOver(
  values: readonly number[],
  count: number,
  signed = false,
): { domain: number[]; ticks: number[] } {
  const [least = 0, most = 0] = extent(values, (value) => (signed ? value : Math.max(0, value)));
  const flat = most - least <= 1e-9 * Math.abs(most);
  const domain = flat ? nice(signed ? least - 1 : Math.max(0, least - 1), most + 1, count) : nice(least, most, count);
  return { domain, ticks: ticks(domain[0], domain[1], count) };
}

const GEOMETRY = /^(d|transform|c?[xy][12]?|r)$/;

/** As XML. Coordinates are rounded, so that the bytes do not depend on a machine's last digits. */
function markupOf(node: Node): string {
  if (node.nodeType !== node.ELEMENT_NODE) return escaped(node.textContent ?? "");
  const { localName, attributes, childNodes } = node as Element;
  if (localName === "style") return "";
  const pairs = Array.from(attributes, ({ name, value }) => [
    name,
    GEOMETRY.test(name)
      ? value.replace(/-?\d+\.\d+(e-\d+)?/g, (number) => `${pixels(Number(number))}`)
      : value.replace("currentColor", INK),
  ]);
  return element(localName, Object.fromEntries(pairs), Array.from(childNodes, markupOf).join("") || undefined);
}

export interface Frame extends Pick<Plot.PlotOptions, "x" | "y" | "marks"> {
  readonly height: number;
  /** Clockwise from the top. */
  readonly margins: readonly [number, number, number, number];
}

/** A document that needs no style sheet: the plot, over the markup of its titles and legend. */
export function svgOf(
  title: string,
  { description }: PlotOptions,
  { margins: [marginTop, marginRight, marginBottom, marginLeft], ...plot }: Frame,
  beneath: string,
): string {
  const { height } = plot;
  const drawn = Plot.plot({
    ...plot,
    marginTop,
    marginRight,
    marginBottom,
    marginLeft,
    width: WIDTH,
    document: createDocument(),
  });
  return element(
    "svg",
    {
      xmlns: "http://www.w3.org/2000/svg",
      width: WIDTH,
      height,
      viewBox: `0 0 ${WIDTH} ${height}`,
      role: "img",
      "aria-label": title,
      "font-family": "Helvetica, Arial, 'Liberation Sans', sans-serif",
      "font-size": FONT,
      "text-anchor": "middle",
      fill: INK,
    },
    tooltip(title) +
      (description ? element("desc", {}, escaped(description)) : "") +
      element("rect", { width: WIDTH, height, fill: "#ffffff" }) +
      beneath +
      Array.from(drawn.childNodes, markupOf).join(""),
  );
}
