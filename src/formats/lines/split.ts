import { CR, LF } from "../bytes.js";
import type { Sink } from "../reader.js";

const MOST_LINE_MEGABYTES = 20;

export interface LineVisitor {
  /** Whole lines, from the line `first` on, once each has been visited. */
  block?(bytes: Buffer, first: number, lineEnd: "\n" | "\r"): void;
  /** `whole` is false for a last line with no line end, which may be half written. */
  line(bytes: Buffer, from: number, to: number, line: number, whole: boolean): void;
}

/**
 * A sink that visits each line as soon as its end is there. In a file with line feeds, a lone carriage return, as from
 * a progress bar, ends a line but starts no new number, so that the numbers are those of an editor.
 */
export function byLine(refuse: (line: number, message: string) => never, visitor: LineVisitor): Sink<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  let line = 1;
  let hasFeeds = false;
  let returned: "counted" | "uncounted" | undefined;
  return (chunk, last) => {
    const bytes = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    let start = returned === "counted" && rest.length === 0 && bytes[0] === LF ? 1 : 0;
    if (start === 1) [returned, hasFeeds] = [undefined, true];
    const [from, first] = [start, line];
    let nextCr = bytes.indexOf(CR, rest.length);
    let nextLf = bytes.indexOf(LF, Math.max(start, rest.length));
    hasFeeds ||= nextLf >= 0;
    while (nextCr >= 0 || nextLf >= 0) {
      const isLf = nextCr < 0 || (nextLf >= 0 && nextLf < nextCr);
      const end = isLf ? nextLf : nextCr;
      if (!(isLf && returned && end === start)) visitor.line(bytes, start, end, line, true);
      if (isLf || !hasFeeds) line++;
      returned = isLf ? undefined : hasFeeds ? "uncounted" : "counted";
      start = end + 1;
      if (isLf) nextLf = bytes.indexOf(LF, start);
      else nextCr = bytes.indexOf(CR, start);
    }
    if (bytes.length - start > MOST_LINE_MEGABYTES * 1e6)
      refuse(line, `this line is past the limit of ${MOST_LINE_MEGABYTES} MB; write one record per line`);
    if (last && start < bytes.length) visitor.line(bytes, start, bytes.length, line, false);
    const end = last ? bytes.length : start;
    if (end > from && (line > first || last || bytes[from] !== LF))
      visitor.block?.(bytes.subarray(from, end), first, hasFeeds ? "\n" : "\r");
    // The caller may use its buffer again.
    rest = bytes === chunk ? Buffer.from(bytes.subarray(start)) : bytes.subarray(start);
  };
}
