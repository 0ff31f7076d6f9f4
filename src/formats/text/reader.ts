import { Clock } from "../../trace/decimal.js";
import { LIMITS } from "../../trace/limits.js";
import { link, type UnlinkedRun } from "../../trace/link.js";
import { RECEIVE, SEND } from "../../trace/model.js";
import { type Placement, requireRoomFor } from "../../trace/placement.js";
import type { Place, Problems } from "../../trace/problems.js";
import type { Spot } from "../../trace/provenance.js";
import { ownerOf } from "../../trace/sorted.js";
import { CKPT_WORD, COLON, COMMA, CR, LF, POINT, RECV_WORD, SEND_WORD, ZERO } from "../bytes.js";
import { EventTable, PeerNames } from "../event-table.js";
import { isSkipped, trim } from "../fields.js";
import type { InputFile } from "../files/input-file.js";
import type { Intake } from "../intake.js";
import type { FormatReader, Reading, Sink } from "../reader.js";
import { hasEntries, readEntry } from "./entry.js";
import { type ProcessLine, ProcessLines } from "./process-lines.js";

/** No entry is longer. The scan keeps this much in hand, so an entry never straddles two chunks. */
const LOOKAHEAD = 8192;

const ENDS_ENTRY = new Uint8Array(256).map((_, byte) => Number(byte === COLON || byte === LF || byte === CR));

/** Whether a name of such bytes needs no trimming, decoding or checking. */
const isPlain = (byte: number): boolean => byte > 32 && byte < 127 && byte !== COMMA && byte !== COLON;

/** Reads trace text from UTF-8 chunks. Plainly written entries go from bytes to columns; the rest through `readEntry`. */
export class TextReader implements FormatReader {
  private readonly problems: Problems;
  private file: InputFile | undefined;
  private readonly spots = new Map<ProcessLine | undefined, Spot>();
  private readonly events: EventTable;
  private readonly peers: PeerNames;
  private readonly lines: ProcessLines;
  private readonly inline = { position: [] as number[], time: [] as number[], labels: new Map<number, string>() };
  /** Labels that are numbers, with their place while they have been used only once. */
  private readonly numberLabels = new Map<string, Place | undefined>();
  private state: "line start" | "entries" | "skipping" = "line start";
  private process: ProcessLine | undefined;
  private clock = new Clock();
  private end = 0;
  private line = 1;
  private column = 1;
  private buffer: Buffer = Buffer.alloc(0);
  private rest: Buffer = this.buffer;

  constructor(private readonly intake: Intake) {
    const { problems } = intake;
    this.problems = problems;
    const refuse = (message: string): never => problems.fatal(this.place, message);
    this.events = new EventTable(refuse);
    this.peers = new PeerNames(refuse);
    this.lines = new ProcessLines(problems);
  }

  /** Each file holds some of the processes' lines. */
  open(file: InputFile): Sink {
    this.file = file;
    this.lines.file = file.name;
    [this.line, this.column, this.state] = [1, 1, "line start"];
    return this.intake.decoded(file, (chunk, last) => this.write(chunk, last));
  }

  private get place(): Place {
    return { file: this.lines.file, line: this.line, column: this.column };
  }

  private write(chunk: Buffer, last: boolean): void {
    const bytes = this.afterRest(chunk);
    const stop = last ? bytes.length : bytes.length - LOOKAHEAD - 2;
    let at = 0;
    while (at < stop) {
      if (this.state === "entries") at = this.plainEntries(bytes, at, Math.min(stop, bytes.length - 1));
      if (at >= stop) break;
      if (bytes[at] === LF || bytes[at] === CR) at = this.newLine(bytes, at);
      else if (this.state === "skipping") at++;
      else if (this.state === "line start") at = this.lineStart(bytes, at);
      else at = this.anyEntry(bytes, at);
    }
    this.rest = bytes.subarray(at);
  }

  /** In one buffer that is used again, since fresh memory is slow to touch. */
  private afterRest(chunk: Buffer): Buffer {
    const size = this.rest.length + chunk.length;
    if (this.buffer.length < size) this.buffer = Buffer.allocUnsafe(size + 2 * LOOKAHEAD);
    chunk.copy(this.buffer, this.rest.copy(this.buffer));
    return this.buffer.subarray(0, size);
  }

  finish(): Reading {
    const { events, inline } = this;
    const lines = this.lines.finish(this.peers.names);
    const [label, place] = [...this.numberLabels].find(([, once]) => once) ?? [];
    if (place)
      this.problems.warn(
        place,
        `read ${label} as a label, which no other checkpoint shares; if it starts a decimal, write a point`,
      );
    const firstEvent = Int32Array.from([...lines.map((line) => line.firstEvent), events.size]);
    const run: UnlinkedRun = {
      processes: lines.map((line) => line.name),
      firstEvent,
      kind: events.kind.subarray(0, events.size),
      peer: events.peer.subarray(0, events.size),
      time: events.time.subarray(0, events.size),
      messageNames: {
        bytes: events.nameBytes.subarray(0, events.nameOffset[events.size]),
        offset: events.nameOffset.subarray(0, events.size + 1),
      },
      sameEntry: new Uint8Array(0),
      timed: true,
      messages: "logged",
      start: 0,
      end: this.end,
      peerNames: this.peers.names,
      damaged: new Set(lines.flatMap((line, p) => (line.damaged ? [p] : []))),
      placeOf: (e) => ({ ...lines[ownerOf(firstEvent, e)].place, column: events.column[e] }),
    };
    const placement: Placement = (p, take) => {
      const end = lines[p + 1]?.firstCheckpoint ?? inline.position.length;
      for (let c = lines[p].firstCheckpoint; c < end; c++)
        take(inline.position[c], inline.time[c], inline.labels.get(c));
    };
    const spotOf = (p: number): Spot | undefined => this.spots.get(lines[p]);
    return {
      run: link(run, this.problems),
      inline: inline.position.length > 0 ? placement : undefined,
      origins: { event: (e) => spotOf(ownerOf(firstEvent, e)), checkpoint: spotOf },
    };
  }

  private newLine(bytes: Buffer, at: number): number {
    this.line++;
    this.column = 1;
    this.state = "line start";
    return at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
  }

  private lineStart(bytes: Buffer, at: number): number {
    const lineEnd = delimiterAfter(bytes, at, LF);
    const text = trim(bytes.toString("utf8", at, lineEnd));
    this.state = "skipping";
    if (text === "" && lineEnd - at >= LOOKAHEAD) this.state = "line start";
    if (isSkipped(text)) return lineEnd;
    if (!this.lines.started && !hasEntries(text)) {
      this.lines.addPreamble(text, this.line);
      return lineEnd;
    }
    const end = delimiterAfter(bytes, at, COLON);
    const written = bytes.toString("utf8", at, end);
    if (bytes[end] !== COLON && !this.lines.acceptsBare(text, this.line, end === bytes.length)) return lineEnd;
    this.process = this.lines.add(trim(written), this.line, this.events.size, this.inline.position.length);
    this.file?.shelf.put(Buffer.from(text), this.line, "\n");
    if (this.file) this.spots.set(this.process, { file: this.file, line: this.line });
    this.clock = new Clock();
    this.state = "entries";
    return this.past(bytes, end, written);
  }

  private past(bytes: Buffer, end: number, text: string): number {
    this.column += [...text].length + 1;
    return bytes[end] === COLON ? end + 1 : end;
  }

  /** The hot path. Returns at the first entry that is not plainly written, or at `stop`. */
  private plainEntries(bytes: Buffer, from: number, stop: number): number {
    const { events, peers, clock } = this;
    const { length } = bytes;
    let at = from;
    while (at < stop && at + 4 < length && bytes[at + 4] === COMMA) {
      const word = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
      // Sends and receives come in no order that a branch could guess.
      const kind = +(word === SEND_WORD) * SEND + +(word === RECV_WORD) * RECEIVE;
      let i = at + 5;
      let peerEnd = 0;
      let nameEnd = 0;
      if (kind !== 0) {
        peerEnd = plainNameEnd(bytes, i);
        nameEnd = peerEnd < 0 ? -1 : plainNameEnd(bytes, peerEnd + 1);
        if (nameEnd < 0) break;
        i = nameEnd + 1;
      } else if (word !== CKPT_WORD) break;

      let units = 0;
      let digits = 0;
      let point = -1;
      for (; i < length; i++) {
        const digit = bytes[i] - ZERO;
        if (digit >= 0 && digit <= 9) {
          units = units * 10 + digit;
          digits++;
        } else if (bytes[i] === POINT && point < 0) point = digits;
        else break;
      }
      if (i === length || digits === 0 || digits > 15) break;
      const after = bytes[i];
      if (!ENDS_ENTRY[after]) break;

      const time = clock.advance(units, point < 0 ? 0 : digits - point);
      if (time > this.end) this.end = time;
      if (kind === 0) this.addCheckpoint(time);
      else events.add(kind, peers.numberOf(bytes, at + 5, peerEnd), time, this.column, bytes, peerEnd + 1, nameEnd);
      this.column += i + 1 - at;
      if (after !== COLON) return i;
      at = i + 1;
    }
    return at;
  }

  private anyEntry(bytes: Buffer, at: number): number {
    const end = delimiterAfter(bytes, at, COLON);
    const text = bytes.toString("utf8", at, end);
    if (end - at >= LOOKAHEAD) {
      const message = `this entry is too long: names are limited to ${LIMITS.nameBytes} bytes, and ":" separates entries`;
      this.problems.fatal(this.place, message);
    }
    if (trim(text) === "") return this.past(bytes, end, text);
    const cutOff = end === bytes.length ? " (the file ends here: is it cut off?)" : "";
    const entry = readEntry(text, this.column, (column, message) => {
      this.problems.error({ ...this.place, column }, message + cutOff);
    });
    if (entry !== undefined) {
      const time = this.clock.advanceBy(entry.elapsed);
      this.end = Math.max(this.end, time);
      if (entry.type === "checkpoint") {
        this.addCheckpoint(time, entry.label);
        if (entry.label !== undefined && /^\d+$/.test(entry.label)) {
          this.numberLabels.set(
            entry.label,
            this.numberLabels.has(entry.label) ? undefined : { ...this.place, column: entry.column },
          );
        }
      } else {
        const [peer, name] = [Buffer.from(entry.peer), Buffer.from(entry.name)];
        this.events.add(
          entry.kind,
          this.peers.numberOf(peer, 0, peer.length),
          time,
          entry.column,
          name,
          0,
          name.length,
        );
      }
    } else if (this.process) this.process.damaged = true;
    return this.past(bytes, end, text);
  }

  private addCheckpoint(time: number, label?: string): void {
    const { inline } = this;
    if (label !== undefined) inline.labels.set(inline.position.length, label);
    inline.time.push(time);
    requireRoomFor(inline.position.push(this.events.size), this.problems.file);
  }
}

/** The comma after a plain name that starts at `from`, or -1. */
function plainNameEnd(bytes: Buffer, from: number): number {
  let i = from;
  for (const { length } = bytes; i < length && isPlain(bytes[i]); ) i++;
  return i > from && i - from <= LIMITS.nameBytes && bytes[i] === COMMA ? i : -1;
}

/** The next line break or `delimiter`, looking no further than `LOOKAHEAD`. */
function delimiterAfter(bytes: Buffer, from: number, delimiter: number): number {
  const limit = Math.min(bytes.length, from + LOOKAHEAD);
  let i = from;
  while (i < limit && bytes[i] !== delimiter && bytes[i] !== LF && bytes[i] !== CR) i++;
  return i;
}
