import { LIMITS } from "../../trace/limits.js";
import { NONE } from "../../trace/model.js";
import { CLOSE_BRACE, COLON, COMMA, OPEN_BRACE, QUOTE, SPACE, ZERO } from "../bytes.js";
import { PeerNames, resized } from "../event-table.js";
import { unwrapped } from "../lines/clean.js";
import { parseClock } from "./clock.js";
import { ClockTable } from "./clock-table.js";
import { MOST_DIGITS } from "./sizes.js";

/** JSON writes such a name as it is, and cleaning a line leaves it alone. */
const PLAIN_NAME = /^[\w.:@/[\](),-]{1,1000}$/;
/** An object has keys that are small whole numbers first and in rising order, however they were written. */
const INDEX = /^(0|[1-9]\d{0,8})$/;

const encoder = new TextEncoder();

/** A host with a plain name. */
interface Plain {
  readonly host: number;
  readonly bytes: Uint8Array;
  /** In a parsed clock, no key stands after one of a higher rank. */
  readonly rank: number;
  /** At the start of a line, it is taken for a host, and not for a tool's prefix or for punctuation. */
  readonly leads: boolean;
}

/**
 * Puts clocks in a table. Plain JSON is read straight from its bytes, and all else is left to `parseClock`. A bare
 * line, as GoVector writes it, is a time or none, a host and its clock. It never becomes a string.
 */
export class ClockReader {
  readonly table = new ClockTable();
  /** Per bare line. A time ends with its space. */
  bareHost = new Int32Array(256);
  bareClock = new Int32Array(256);
  readonly bareTime: (string | undefined)[] = [];
  private bareLines = 0;
  private readonly spellings = new PeerNames((message) => {
    throw new Error(message);
  });
  private readonly bySpelling: (Plain | null)[] = [];
  private readonly byHost: (Plain | undefined)[] = [];
  /** Of the clock in hand. */
  private readonly hosts: number[] = [];
  private readonly counts: number[] = [];
  private readonly scratch = Buffer.alloc(1 << 16);

  /** The host's clock in the table, or NONE if the text is no clock. */
  read(written: string, host: number): number {
    const { read, written: size } = encoder.encodeInto(written, this.scratch);
    const plain = read === written.length ? this.readPlain(this.scratch, 0, size, host) : NONE;
    if (plain !== NONE) return plain;
    const clock = parseClock(written);
    return clock ? this.table.add(host, clock) : NONE;
  }

  /** The number of a bare line, or undefined for any other. @internal */
  readBare(bytes: Buffer, from: number, to: number): number | undefined {
    let end = to;
    while (end > from && bytes[end - 1] === SPACE) end--;
    if (end === from || bytes[end - 1] !== CLOSE_BRACE) return undefined;
    let start = from;
    while (start < end && bytes[start] >= ZERO && bytes[start] <= ZERO + 9) start++;
    const isTimed =
      start - from >= 10 && start - from <= 19 && bytes[start] === SPACE && bytes[start + 1] !== OPEN_BRACE;
    start = isTimed ? start + 1 : from;
    let space = start;
    while (space < end && bytes[space] !== SPACE) space++;
    const name = space < end && bytes[space + 1] === OPEN_BRACE ? this.plainAt(bytes, start, space) : null;
    const clock = name?.leads ? this.readPlain(bytes, space + 1, end, name.host) : NONE;
    if (name === null || clock === NONE) return undefined;
    const line = this.bareLines++;
    if (line === this.bareHost.length) {
      this.bareHost = resized(this.bareHost, 4 * line);
      this.bareClock = resized(this.bareClock, 4 * line);
    }
    this.bareHost[line] = name.host;
    this.bareClock[line] = clock;
    if (isTimed) this.bareTime[line] = bytes.toString("latin1", from, start);
    return line;
  }

  /** The hot path. NONE unless the clock has plain names in a parsed clock's order, and its own host is one of them. */
  private readPlain(bytes: Buffer, from: number, to: number, own: number): number {
    if (from === to || bytes[from] !== OPEN_BRACE || bytes[from + 1] !== QUOTE || bytes[to - 1] !== CLOSE_BRACE)
      return NONE;
    const { hosts, counts, byHost } = this;
    const last = this.table.latestOf(own);
    let isAlike = true;
    let hasOwn = false;
    let size = 0;
    // The brace at the end is in no name and no count, so nothing is read past it.
    for (let i = from; i < to - 1; size++) {
      if (bytes[++i] === SPACE) i++;
      if (bytes[i++] !== QUOTE) return NONE;
      let name: Plain | null | undefined = size < last.length ? byHost[last[size]] : undefined;
      if (name === undefined || !isQuotedAt(name.bytes, bytes, i)) {
        let end = i;
        while (end < to && bytes[end] !== QUOTE) end++;
        name = this.plainAt(bytes, i, end);
        if (name === null) return NONE;
        isAlike &&= name.host === last[size];
      }
      i += name.bytes.length + 1;
      if (bytes[i++] !== COLON) return NONE;
      if (bytes[i] === SPACE) i++;
      const start = i;
      let count = 0;
      for (let digit = bytes[i] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++i] - ZERO)
        count = (10 * count + digit) | 0;
      if (i === start || i - start > MOST_DIGITS || (i - start > 1 && bytes[start] === ZERO)) return NONE;
      if (i !== to - 1 && bytes[i] !== COMMA) return NONE;
      hosts[size] = name.host;
      counts[size] = count;
      if (name.host === own) hasOwn = true;
    }
    if (!hasOwn) return NONE;
    if (isAlike && size === last.length) return this.table.addCounts(own, undefined, counts);
    const keys = hosts.slice(0, size);
    return this.areAsParsed(keys) ? this.table.addCounts(own, keys, counts) : NONE;
  }

  private areAsParsed(keys: readonly number[]): boolean {
    const rankAt = (place: number): number => this.byHost[keys[place]]?.rank ?? 0;
    return new Set(keys).size === keys.length && keys.every((_, i) => i === 0 || rankAt(i - 1) <= rankAt(i));
  }

  /** Null for a name that is not plain, and for all once there are too many for any run. */
  private plainAt(bytes: Buffer, from: number, to: number): Plain | null {
    if (to - from > LIMITS.nameBytes || this.bySpelling.length > 2 * LIMITS.processes) return null;
    const spelling = this.spellings.numberOf(bytes, from, to);
    if (spelling === this.bySpelling.length) this.bySpelling.push(this.plainNamed(this.spellings.names[spelling]));
    return this.bySpelling[spelling];
  }

  private plainNamed(name: string): Plain | null {
    if (!PLAIN_NAME.test(name) || (/^\d+$/.test(name) && !INDEX.test(name))) return null;
    const host = this.table.hostNamed(name);
    const rank = INDEX.test(name) ? Number(name) : Number.POSITIVE_INFINITY;
    const leads = !/[\]):]$/.test(name) && unwrapped(`${name} {`).prefixes[0] === "";
    this.byHost[host] = { host, bytes: encoder.encode(name), rank, leads };
    return this.byHost[host];
  }
}

/** Whether the name stands at `from`, and then a quotation mark. */
function isQuotedAt(name: Uint8Array, bytes: Buffer, from: number): boolean {
  for (let k = 0; k < name.length; k++) if (bytes[from + k] !== name[k]) return false;
  return bytes[from + name.length] === QUOTE;
}
