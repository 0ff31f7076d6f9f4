// The entry of a bundle of its own, which `io/plots.ts` loads when there is something to plot.
export { linePlot } from "./lines.js";
export { stripPlot } from "./strips.js";
