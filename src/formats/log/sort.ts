import type { Run } from "../../trace/model.js";
import { CHECKPOINT, NOTE, type Rows, SAME_ENTRY } from "./rows.js";

export interface Sorted {
  readonly events: Pick<Run, "firstEvent" | "kind" | "peer" | "time" | "sameEntry" | "messageNames">;
  readonly rowOf: Int32Array;
  /** Per process, each checkpoint's row and then its position. */
  readonly checkpointRows: readonly (readonly number[])[];
  /** For each of the `marked` rows: its event or, if it is none, the next; and the checkpoints of its process before it. */
  readonly positions: ReadonlyMap<number, { readonly event: number; readonly checkpoints: number }>;
}

/** A stable counting sort by process, of the rows in `order` or else of all. */
export function sortRows(
  { table, owner }: Rows,
  order: readonly number[] | undefined,
  processes: number,
  marked: ReadonlySet<number>,
  shift: (time: number) => number,
): Sorted {
  const count = order?.length ?? table.size;
  const firstEvent = new Int32Array(processes + 1);
  const nextByte = new Uint32Array(processes + 1);
  let joined = false;
  for (let i = 0; i < count; i++) {
    const row = order ? order[i] : i;
    if (table.kind[row] === CHECKPOINT || table.kind[row] === NOTE) continue;
    firstEvent[owner[row] + 1]++;
    nextByte[owner[row] + 1] += table.nameOffset[row + 1] - table.nameOffset[row];
    joined ||= table.kind[row] >= SAME_ENTRY;
  }
  for (let p = 0; p < processes; p++) {
    firstEvent[p + 1] += firstEvent[p];
    nextByte[p + 1] += nextByte[p];
  }
  const size = firstEvent[processes];
  const [kind, sameEntry] = [new Uint8Array(size), new Uint8Array(joined ? size : 0)];
  const [peer, rowOf, time] = [new Int32Array(size), new Int32Array(size), new Float64Array(size)];
  const [bytes, offset] = [new Uint8Array(nextByte[processes]), new Uint32Array(size + 1)];
  const checkpointRows = Array.from({ length: processes }, (): number[] => []);
  const positions = new Map<number, { event: number; checkpoints: number }>();
  const next = firstEvent.slice();
  for (let i = 0; i < count; i++) {
    const row = order ? order[i] : i;
    const p = owner[row];
    if (marked.size > 0 && marked.has(row))
      positions.set(row, { event: next[p], checkpoints: checkpointRows[p].length / 2 });
    if (table.kind[row] === CHECKPOINT) checkpointRows[p].push(row, next[p]);
    if (table.kind[row] === CHECKPOINT || table.kind[row] === NOTE) continue;
    const e = next[p]++;
    kind[e] = table.kind[row] & ~SAME_ENTRY;
    if (table.kind[row] >= SAME_ENTRY) sameEntry[e] = 1;
    peer[e] = table.peer[row];
    time[e] = shift(table.time[row]);
    rowOf[e] = row;
    let at = nextByte[p];
    for (let k = table.nameOffset[row]; k < table.nameOffset[row + 1]; k++) bytes[at++] = table.nameBytes[k];
    offset[e + 1] = nextByte[p] = at;
  }
  const events = { firstEvent, kind, peer, time, sameEntry, messageNames: { bytes, offset } };
  return { events, rowOf, checkpointRows, positions };
}
