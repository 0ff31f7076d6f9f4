/** A mean, with its 95% interval if it has one. */
export interface Estimate {
  readonly mean: number;
  readonly low?: number;
  readonly high?: number;
}

/** One row of a strip plot: its values as dots, and its mean. */
export interface Strip {
  readonly label: string;
  readonly values: readonly number[];
  readonly mean: Estimate | undefined;
}

export interface Line {
  readonly label: string;
  /** Picks the colour, marker and dash. A reference is a plain grey line. */
  readonly look: number | "reference";
  /** One for each value of the swept setting. A missing one breaks the line. */
  readonly points: readonly (Estimate | undefined)[];
}

export interface SweptAxis {
  readonly title: string;
  readonly labels: readonly string[];
  /** Ascending. Without them the labels are categories, and points are not joined. */
  readonly positions?: readonly number[];
}

export interface PlotOptions {
  /** Written above the plot. */
  readonly heading?: string;
  /** For screen readers, and for whoever opens the file later. */
  readonly description?: string;
  /** Values that the measure's axis must reach, so that plots can share it. */
  readonly reach?: readonly number[];
  /** The values are differences, so zero gets a rule. Otherwise the axis, and any interval, stops at zero. */
  readonly signed?: boolean;
}

/** Each gives a whole SVG document. `title` is that of the measure's axis. */
export interface Plotter {
  linePlot(title: string, axis: SweptAxis, lines: readonly Line[], options?: PlotOptions): string;
  stripPlot(title: string, strips: readonly Strip[], options?: PlotOptions): string;
}

/** More lines than this cannot be told apart. */
export const MOST_LINES = 7;
export const MOST_DOTS = 200;

export function endsOf(estimate: Estimate | undefined): number[] {
  return estimate ? [estimate.low ?? estimate.mean, estimate.high ?? estimate.mean] : [];
}
