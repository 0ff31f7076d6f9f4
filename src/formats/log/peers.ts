import { Aliases } from "../../trace/aliases.js";
import { ANY_RECEIVE, ANY_SEND, NONE } from "../../trace/model.js";
import { nameAt, ProcessNames } from "../../trace/names.js";
import { type Problems, quote } from "../../trace/problems.js";
import { NAMELESS, placeAt } from "../../trace/provenance.js";
import { MessageEnds } from "./ends.js";
import type { Roster } from "./roster.js";
import type { Rows } from "./rows.js";

/** The peer of a record that names none. */
export const UNNAMED_PEER = "";
/** Unless a process has that name. */
export const EVERYONE = /^(all|\*|everyone|everybody|others|peers|neighbou?rs|broadcast)$/i;

export interface Peers {
  /** Per symbol, the name of the process that it means. */
  readonly names: readonly string[];
  /** Per send to several processes, its rows: one for each. */
  readonly fanned: ReadonlyMap<number, readonly number[]>;
  /** Those of them whose receiver is only taken from a word such as `all`. */
  readonly presumed: ReadonlySet<number>;
}

/** Works out whom each message's record means: by another name, by a word for all, or by the message's other end. */
export function resolvePeers(rows: Rows, roster: Roster, problems: Problems): Peers {
  const { table } = rows;
  const size = table.size;
  const names = [...roster.symbols.names];
  const known = new ProcessNames(roster.processes);
  const peers = { names, fanned: new Map<number, number[]>(), presumed: new Set<number>() };
  if (names.every((name) => known.find(name) !== NONE)) return peers;

  const isMessage = (row: number): boolean => (table.kind[row] & (ANY_SEND | ANY_RECEIVE)) !== 0;
  const [firstUse, firstSend, talks] = [new Map<number, number>(), new Map<number, number>(), new Set<number>()];
  for (let row = size - 1; row >= 0; row--) {
    if (!isMessage(row)) continue;
    firstUse.set(table.peer[row], row);
    talks.add(rows.owner[row]);
    if (table.kind[row] & ANY_SEND) firstSend.set(table.peer[row], row);
  }
  const aliases = new Aliases(roster.processes, (name) => roster.derived.has(name));
  const called = new Set([...firstUse.keys()].map((symbol) => known.find(names[symbol])));
  const open = new Set<number>();
  const renamed: string[] = [];
  for (const [symbol] of [...firstUse].sort((a, b) => a[1] - b[1])) {
    const name = names[symbol];
    if (known.find(name) !== NONE) continue;
    const alias = name === UNNAMED_PEER || EVERYONE.test(name) ? undefined : aliases.find(name);
    const p = alias === undefined ? NONE : known.find(alias);
    const send = firstSend.get(symbol);
    if (name === UNNAMED_PEER || EVERYONE.test(name)) open.add(symbol);
    else if (p !== NONE && talks.has(p) && !called.has(p)) {
      names[symbol] = roster.processes[p];
      renamed.push(`${name} for ${alias}`);
    } else if (send !== undefined) {
      // It may have crashed at once, so it is a process, though one whose log may be missing.
      problems.warn(placeAt(rows.originOf(send)), `${name} is sent messages but has no record; is its log missing?`);
      roster.declare(symbol);
    }
  }
  if (renamed.length > 0)
    problems.note({}, `took the peer ${renamed.slice(0, 3).join(", ")}${renamed.length > 3 ? ", and so on" : ""}`);
  if (open.size === 0) return peers;

  const all = new ProcessNames(roster.processes);
  const processOf = names.map((name, symbol) => (open.has(symbol) ? NONE : all.find(name)));
  const nameOf = (row: number): string => nameAt({ bytes: table.nameBytes, offset: table.nameOffset }, row);
  const ends = new MessageEnds(rows, processOf, roster.processes.length);
  // A program may log a broadcast, and then each of its sends.
  const sentNext = (row: number): Set<number> => {
    const receivers = new Set<number>();
    for (let next = nameOf(row) === NAMELESS ? size : row + 1; next < size; next++) {
      if (rows.owner[next] !== rows.owner[row]) continue;
      if (!(table.kind[next] & ANY_SEND) || !ends.haveOneName(next, row) || open.has(table.peer[next])) break;
      receivers.add(processOf[table.peer[next]]);
    }
    return receivers;
  };
  for (let row = 0; row < size; row++) {
    if (!isMessage(row) || !open.has(table.peer[row])) continue;
    const sends = (table.kind[row] & ANY_SEND) !== 0;
    const toAll = sends && names[table.peer[row]] !== UNNAMED_PEER;
    const found = ends.othersOf(row, toAll);
    if ("among" in found) {
      const among = found.among.map((p) => roster.processes[p]).join(" or ") || "no line has its other end";
      problems.error(
        placeAt(rows.originOf(row)),
        `the ${sends ? "receiver" : "sender"} of ${quote(nameOf(row))} cannot be decided (${among}); add a group (?<peer>...)`,
      );
      continue;
    }
    const spelledOut = toAll ? sentNext(row) : undefined;
    const symbols = found.peers.filter((p) => !spelledOut?.has(p)).map((p) => roster.symbolOf(roster.processes[p]));
    const copies = symbols.map((symbol, i) => (i === 0 ? row : rows.copy(row, symbol)));
    if (symbols.length > 0) table.peer[row] = symbols[0];
    if (copies.length !== 1) peers.fanned.set(row, copies);
    for (const copy of toAll ? copies : []) peers.presumed.add(copy);
  }
  problems.throwIfAny();
  return peers;
}
