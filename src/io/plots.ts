import { createRequire } from "node:module";
import type { Plotter } from "../report/plots/model.js";
import { packagePath } from "./package-files.js";

/** The plotting library is large, so it is loaded on first use. `merge` is synchronous, and cannot await an import. */
function plotter(): Plotter {
  return createRequire(import.meta.url)(packagePath("dist/bin/plotter.cjs"));
}

export const linePlot: Plotter["linePlot"] = (...parts) => plotter().linePlot(...parts);
export const stripPlot: Plotter["stripPlot"] = (...parts) => plotter().stripPlot(...parts);
