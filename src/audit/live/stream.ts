import { bytesOf } from "../../formats/assemble.js";
import { InputFile } from "../../formats/files/input-file.js";
import { mappingOf } from "../../formats/read.js";
import type { Rules } from "../../rules/rule.js";
import { type Piece, type WatchEvent, Watcher, type WatchOptions } from "./watcher.js";

export type Chunks = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

/** One log that is no file, until it ends or `isOver` says that the run has. */
export async function* piecesOf(name: string, chunks: Chunks, isOver: () => boolean): AsyncGenerator<Piece> {
  const file = new InputFile(name, { log: name, part: 0 });
  for await (const chunk of chunks) {
    yield { file, chunk: bytesOf(chunk) };
    if (isOver()) return;
  }
  yield { file, chunk: new Uint8Array(0), last: true };
}

export async function* watchStream(chunks: Chunks, rules: Rules, options: WatchOptions): AsyncGenerator<WatchEvent> {
  const watcher = new Watcher(rules, mappingOf(options), options);
  const pieces = piecesOf(options.name ?? "log", chunks, () => options.untilEndRecord === true && watcher.ended);
  for await (const events of watcher.follow(pieces)) yield* events;
  yield* await watcher.conclude();
}
