import { element, escaped, pixels, tooltip } from "../markup.js";
import { plural } from "../phrases.js";
import { drawArrows } from "./arrows.js";
import { drawFrame } from "./frame.js";
import { drawFailure, drawLines, drawPairs, drawPartners, drawUndoneWork } from "./highlights.js";
import { drawIncidents, drawRollbacks } from "./history.js";
import { textWidth } from "./labels.js";
import { drawCheckpoints, drawPoints } from "./marks.js";
import type { Overlay, Steps } from "./overlay.js";
import { drawPath, isFollowed } from "./path.js";
import { type Legend, Scene, type Subject, type View } from "./scene.js";

const FONT = "Helvetica, Arial, sans-serif";

export interface Drawing {
  /** SVG content for a viewport of the view's size, back to front. Most layers stay the same from click to click. */
  readonly layers: readonly string[];
  readonly legend: Legend;
  /** What was left out. */
  readonly notes: readonly string[];
  readonly droppedLabels: number;
}

/** Draws only what is in view, so the size of the result does not depend on the trace's. */
export function draw(subject: Subject, view: View, overlay: Overlay): Drawing {
  const scene = new Scene(subject, view, overlay);
  const checkpoints = drawCheckpoints(scene);
  const incidents = drawIncidents(scene);
  const arrows = drawArrows(scene);
  const behind = [
    drawFrame(scene),
    drawRollbacks(scene) + drawUndoneWork(scene) + drawPath(scene) + drawPartners(scene),
    arrows.plain,
  ];
  const middle =
    drawPairs(scene) + drawLines(scene) + arrows.lit + drawFailure(scene) + (view.points ? drawPoints(scene) : "");
  placeLabels(scene);
  const faded = (marks: string): string => (isFollowed(overlay) ? element("g", { opacity: 0.5 }, marks) : marks);
  const { dropped, markup } = scene.labels;
  const labels = element("g", { "data-labels": "", "pointer-events": "none" }, markup.join(""));
  return {
    layers: [...behind, middle, incidents + faded(checkpoints.plain), checkpoints.lit + labels].map((layer) =>
      element("g", { "font-family": FONT, "text-anchor": "middle" }, layer),
    ),
    legend: scene.legend,
    notes: dropped > 0 ? [...scene.notes, `no room for ${plural(dropped, "label")}`] : scene.notes,
    droppedLabels: dropped,
  };
}

/** On a screen, which can zoom, too many labels hide the picture: the lesser ranks then go as a whole. */
function placeLabels({ view, overlay, numberJobs, labelJobs, notes }: Scene): void {
  // The step that the reader is at comes last, so that nothing covers its number.
  for (const [step, job] of numberJobs) if (step !== overlay.step) job();
  numberJobs.get(overlay.step ?? 0)?.();
  let room = Number.isFinite(view.mostMarks)
    ? (view.width * view.height) / (overlay.path ? 8000 : 4500)
    : Number.POSITIVE_INFINITY;
  for (const [rank, jobs] of labelJobs.entries()) {
    room -= jobs.length;
    if (rank > 0 && room < 0) return void notes.push("zoom in for all names");
    for (const job of jobs) job();
  }
}

/** A file that stands alone: the drawing with its legend, a caption and the steps of its witness. It uses no CSS, script or outside font. */
export function svgDocument(
  { layers, legend, notes }: Drawing,
  { width, height, palette }: View,
  caption: string,
  steps?: Steps,
): string {
  const MARGIN = 12;
  const room = Math.min(width, 1400) - MARGIN;
  const parts: string[] = [];
  let [x, y] = [MARGIN, height + 16];
  for (const [label, symbol] of legend) {
    const size = textWidth(label, 11) + 46;
    if (x + size > room && x > MARGIN) [x, y] = [MARGIN, y + 20];
    parts.push(
      element(
        "g",
        { transform: `translate(${pixels(x + 13)} ${pixels(y)})` },
        symbol + element("text", { x: 19, y: 4, fill: palette.faint }, escaped(label)),
      ),
    );
    x += size;
  }
  y += 8;
  const paragraph = (text: string, left: number): void => {
    const rows = [""];
    for (const word of text.split(" ")) {
      if (textWidth(`${rows.at(-1)} ${word}`, 12) > room - left) rows.push(word);
      else rows[rows.length - 1] += ` ${word}`;
    }
    for (const row of rows.filter((each) => each.trim() !== "")) {
      y += 17;
      parts.push(element("text", { x: left, y, "font-size": 12, fill: palette.ink }, escaped(row.trim())));
    }
  };
  paragraph([caption, ...notes.map((note) => `(${note})`)].join(" "), MARGIN);
  const { texts = [], count = 0 } = steps ?? {};
  const indent = MARGIN + textWidth(`${texts.length}. `, 12) + 8;
  for (const [i, text] of texts.entries()) {
    const number = { x: indent - 6, y: y + 17, "font-size": 12, "text-anchor": "end", fill: palette.ink };
    parts.push(element("text", number, `${i + 1}.`));
    paragraph(text, indent);
  }
  if (texts.length < count) paragraph(`and ${plural(count - texts.length, "more step")}`, indent);
  const total = Math.ceil(y + MARGIN);
  const content = [
    tooltip(caption || "Space-time diagram"),
    element("rect", { width, height: total, fill: palette.paper }),
    ...layers,
    element("g", { "font-family": FONT, "font-size": 11 }, parts.join("")),
  ];
  const frame = {
    xmlns: "http://www.w3.org/2000/svg",
    width,
    height: total,
    viewBox: `0 0 ${width} ${total}`,
    role: "img",
  };
  return `${element("svg", frame, content.join("\n"))}\n`;
}
