import { expect } from "vitest";
import { run } from "../../support/claims.js";

const ringFigures = ([a, b, c, d]) => `${a} against ${b} for n = 5; ${c} against ${d} for n = 16`;
const bySize = ([small, large]) => `${small} for n = 5; ${large} for n = 16`;

export default {
  "ring round takes": (command) => ringFigures(run(command).mean("round_messages")),
  "ring round lasts": (command) => ringFigures(run(command).mean("round_duration")),
  "Koo and Toueg"(command) {
    const { verdict, checked } = run(command);
    expect(verdict).toBe("kept");
    return `${checked.lines.toLocaleString("en")} rounds`;
  },
  "Lai-Yang sends no control message"(command) {
    const batch = run(command);
    expect(batch.mean("piggyback_bits")).toEqual([0, 32]);
    const [markers, none] = batch.mean("control_messages");
    const [all, most] = batch.interval("committed_lines", 1);
    return [`${none} against ${markers} control messages`, `${most} global checkpoints against ${all}`];
  },
  "ring recovery takes": (command) => bySize(run(command).mean("recovery_messages")),
  "Mandal's recovery takes": (command) => bySize(run(command).mean("recovery_messages")),
};
