import { LIMITS } from "../../trace/limits.js";
import { CONTROL_RECEIVE, CONTROL_SEND, RECEIVE, SEND } from "../../trace/model.js";
import { CLOSE_BRACE, COLON, COMMA, OPEN_BRACE, POINT, QUOTE, SPACE, ZERO } from "../bytes.js";
import type { InputFile } from "../files/input-file.js";
import type { LogBuilder } from "./builder.js";
import { CHECKPOINT } from "./rows.js";

const words = (...texts: string[]): Buffer[] => texts.map((text) => Buffer.from(text));
const KEYS = words("process", "type", "peer", "message", "label", "time", "control");
const [PROCESS, TYPE, PEER, MESSAGE, LABEL, TIME, CONTROL] = KEYS.keys();
const [OWN_KEYS, MESSAGE_KEYS] = [(1 << PROCESS) | (1 << TYPE), (1 << PEER) | (1 << MESSAGE)];
const TYPES = words("send", "recv", "checkpoint");
const FLAGS = words("false", "true");
const POWERS = Array.from({ length: 16 }, (_, n) => Number(`1e${n}`));

/** 1 for the bytes of a string that needs no unescaping, trimming or normalising. */
const PLAIN = new Uint8Array(256).map((_, byte) => Number(byte > SPACE && byte < 127 && byte !== QUOTE && byte !== 92));

const starts = new Int32Array(KEYS.length);
const ends = new Int32Array(KEYS.length);

function which(choices: readonly Buffer[], bytes: Buffer, from: number, to: number): number {
  for (let k = 0; k < choices.length; k++) {
    const word = choices[k];
    if (word.length !== to - from) continue;
    let i = 0;
    while (i < word.length && word[i] === bytes[from + i]) i++;
    if (i === word.length) return k;
  }
  return -1;
}

/**
 * The hot path: a send, receive or checkpoint with only the usual keys and plain values goes from bytes to
 * columns. Returns false, having added nothing, for any other line.
 */
export function addPlainRecord(
  bytes: Buffer,
  from: number,
  to: number,
  file: InputFile,
  line: number,
  { rows, roster }: LogBuilder,
  withTime: boolean,
): boolean {
  if (bytes[from] !== OPEN_BRACE || bytes[to - 1] !== CLOSE_BRACE) return false;
  let seen = 0;
  let time = Number.NaN;
  let control = 0;
  let i = from + 1;
  for (; i < to; i++) {
    if (bytes[i] === SPACE) i++;
    if (bytes[i++] !== QUOTE) return false;
    let start = i;
    while (PLAIN[bytes[i]]) i++;
    const key = which(KEYS, bytes, start, i);
    if (key < 0 || seen & (1 << key) || bytes[i++] !== QUOTE || bytes[i++] !== COLON) return false;
    seen |= 1 << key;
    if (bytes[i] === SPACE) i++;
    start = i;
    if (key === TIME) {
      let [units, point] = [0, -1];
      for (; (bytes[i] >= ZERO && bytes[i] <= ZERO + 9) || (bytes[i] === POINT && point < 0); i++) {
        if (bytes[i] === POINT) point = i;
        else units = units * 10 + bytes[i] - ZERO;
      }
      if (!withTime || i === start || i - start > 15 || point === start || point === i - 1) return false;
      time = point < 0 ? units : units / POWERS[i - point - 1];
    } else if (key === CONTROL) {
      while (bytes[i] >= 97 && bytes[i] <= 122) i++;
      control = which(FLAGS, bytes, start, i);
      if (control < 0) return false;
    } else {
      if (bytes[i++] !== QUOTE) return false;
      while (PLAIN[bytes[i]]) i++;
      starts[key] = start + 1;
      ends[key] = i;
      if (i === start + 1 || i - start > LIMITS.nameBytes || bytes[i++] !== QUOTE) return false;
    }
    if (bytes[i] !== COMMA) break;
  }
  const isMessage = (seen & MESSAGE_KEYS) === MESSAGE_KEYS;
  const type = i === to - 1 && (seen & OWN_KEYS) === OWN_KEYS ? which(TYPES, bytes, starts[TYPE], ends[TYPE]) : -1;
  if (type < 0 || (type < 2 && !isMessage)) return false;
  const process = roster.symbols.numberOf(bytes, starts[PROCESS], ends[PROCESS]);
  const owner = roster.declare(process);
  if (type === 2) {
    const labelEnd = seen & (1 << LABEL) ? ends[LABEL] : starts[LABEL];
    rows.add(CHECKPOINT, owner, process, time, file, line, bytes, starts[LABEL], labelEnd);
  } else {
    const kind = type === 0 ? (control ? CONTROL_SEND : SEND) : control ? CONTROL_RECEIVE : RECEIVE;
    const peer = roster.symbols.numberOf(bytes, starts[PEER], ends[PEER]);
    rows.add(kind, owner, peer, time, file, line, bytes, starts[MESSAGE], ends[MESSAGE]);
  }
  return true;
}
