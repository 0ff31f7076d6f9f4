/** Plain values, as drawing and slide programs do not read CSS variables. */
export interface Palette {
  readonly paper: string;
  readonly ink: string;
  readonly faint: string;
  readonly grid: string;
  readonly arrow: string;
  readonly line: string;
  readonly chosen: string;
  readonly alarm: string;
  readonly transit: string;
  readonly added: string;
  /** One per pair of processes. */
  readonly pairs: readonly string[];
}

export const LIGHT: Palette = {
  paper: "#ffffff",
  ink: "#1c2330",
  faint: "#5b6575",
  grid: "#e6e9ee",
  arrow: "#667085",
  line: "#08794f",
  chosen: "#1d5fd1",
  alarm: "#c8281e",
  transit: "#a35b00",
  added: "#a21caf",
  pairs: ["#08794f", "#c8281e", "#1d5fd1", "#a35b00", "#8a3ab9", "#007c91", "#c2187a", "#5f6b00", "#444c5c", "#5b4bd6"],
};

export const DARK: Palette = {
  paper: "#151a22",
  ink: "#e6eaf0",
  faint: "#a0aab9",
  grid: "#272f3b",
  arrow: "#8d99ab",
  line: "#4fd69c",
  chosen: "#7db2ff",
  alarm: "#ff7d72",
  transit: "#f5b544",
  added: "#f0abfc",
  pairs: ["#4fd69c", "#ff7d72", "#7db2ff", "#f5b544", "#d69bff", "#4fd4e8", "#ff8cc6", "#c3d14b", "#c5ccd8", "#a9a0ff"],
};

/** With the colours, so that colour is never the only signal. */
export const PAIR_DASHES = ["", "7 3", "2 3", "10 3 2 3", "14 4", "4 4", "2 7", "10 3 2 3 2 3", "7 7", "14 3 5 3"];
