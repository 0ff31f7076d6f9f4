import { trim } from "../formats/fields.js";
import { splitAtStamps } from "../formats/free-text/partings.js";
import type { Line } from "../formats/lines/clean.js";
import type { LineSink } from "../formats/reader.js";
import type { SampledLine } from "./template.js";

const MOST_EARLY_LINES = 40_000;
const MOST_KINDS = 5000;
const LATE_LINES_OF_A_KIND = 20;
const LONGEST_LINE = 4000;

/** Keeps the start of each log whole, and of the rest a few lines of each kind, with their number. */
export class Sample implements LineSink {
  readonly lines: SampledLine[] = [];
  total = 0;
  private readonly orders = new Map<string, number>();
  private readonly kinds = new Map<string, SampledLine[]>();

  constructor(private readonly logs: number) {}

  line({ body, file, container }: Line): void {
    if (trim(body) === "") return;
    for (const text of splitAtStamps(trim(body))) {
      this.total++;
      const order = this.orders.get(file.log) ?? 0;
      this.orders.set(file.log, order + 1);
      const late = order >= Math.max(200, MOST_EARLY_LINES / this.logs);
      const kind = late ? text.replace(/\d[\w-]*/g, "0") : "";
      const kept = this.kinds.get(kind) ?? [];
      if (late && kept.length === LATE_LINES_OF_A_KIND) kept[0].weight++;
      else if (text.length <= LONGEST_LINE && (!late || kept.length > 0 || this.kinds.size < MOST_KINDS)) {
        const line = {
          text: text.normalize(),
          log: file.log,
          order,
          owner: file.processFor(container),
          weight: 1,
          late,
        };
        this.lines.push(line);
        if (late) this.kinds.set(kind, [...kept, line]);
      }
    }
  }
}
