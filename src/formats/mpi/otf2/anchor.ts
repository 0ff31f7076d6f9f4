import { type Binary, Fields } from "./records.js";

/** What the small `.otf2` file says of the others. */
export interface Anchor {
  readonly eventChunkBytes: number;
  readonly definitionChunkBytes: number;
  readonly creator: string;
}

const NEWEST_TRACE_FORMAT = 2;
const POSIX = 1;
const SION = 2;
const UNCOMPRESSED = 1;
const CHUNK_BYTES = { least: 1 << 18, most: 1 << 24 };

export function readAnchor(file: Binary): Anchor {
  const fields = new Fields(file);
  fields.header();
  if (fields.text() !== "OTF2") fields.refuse("this is not the anchor file of an OTF2 archive");
  fields.byte(); // The anchor's own version, which only ever adds fields at the end.
  const format = fields.byte();
  const version = [fields.byte(), fields.byte(), fields.byte()].join(".");
  if (format > NEWEST_TRACE_FORMAT)
    fields.refuse(`OTF2 ${version} wrote this archive in trace format ${format}, which is newer than Cutline reads`);
  const [eventChunkBytes, definitionChunkBytes] = [fields.fullSize(), fields.fullSize()];
  if ([eventChunkBytes, definitionChunkBytes].some((size) => size < CHUNK_BYTES.least || size > CHUNK_BYTES.most))
    fields.damaged("a chunk size is outside OTF2's range");
  const [substrate, compression] = [fields.byte(), fields.byte()];
  if (substrate === SION)
    fields.refuse(
      "the archive is packed in SION containers, which Cutline does not read; trace again with SCOREP_TRACING_USE_SION=false",
    );
  if (substrate !== POSIX) fields.refuse("the archive was written without event files");
  if (compression !== UNCOMPRESSED)
    fields.refuse("the archive is compressed, which Cutline does not read; trace again without compression");
  fields.take(16); // How many locations and definitions there are.
  fields.text(); // The machine's name.
  return { eventChunkBytes, definitionChunkBytes, creator: fields.text() };
}
