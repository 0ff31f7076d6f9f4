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
  /** One per pair of processes. None is red or orange, which mean an orphan and a message in transit. */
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
  pairs: ["#08794f", "#8a3ab9", "#1d5fd1", "#8a7000", "#007c91", "#444c5c", "#4c8c00", "#5b4bd6", "#0b3d6b", "#4d5200"],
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
  pairs: ["#4fd69c", "#d69bff", "#7db2ff", "#e3d44f", "#4fd4e8", "#c5ccd8", "#94e05a", "#a9a0ff", "#4a94d6", "#a3ab5c"],
};

/** With the colours, so that colour is never the only signal. */
export const PAIR_DASHES = ["", "7 3", "2 3", "10 3 2 3", "14 4", "4 4", "2 7", "10 3 2 3 2 3", "7 7", "14 3 5 3"];
