import { constants, gunzipSync } from "node:zlib";
import { InputError } from "../../trace/problems.js";

const MOST_MEGABYTES = 500;

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

export function gzipError(file: string, error: unknown): unknown {
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (code === "ERR_BUFFER_TOO_LARGE")
    return new InputError([{ file, message: `unpacked in memory, it is past the limit of ${MOST_MEGABYTES} MB` }]);
  return code.startsWith("Z_")
    ? new InputError([{ file, message: `the gzip file is damaged or cut off (${message})` }])
    : error;
}

/** The content itself, if it is not gzip. With `most`, only about that much of its start. */
export function unzipped(file: string, bytes: Uint8Array, most?: number): Uint8Array {
  if (!isGzip(bytes)) return bytes;
  try {
    return most === undefined
      ? gunzipSync(bytes, { maxOutputLength: MOST_MEGABYTES * 1e6 })
      : gunzipSync(bytes.subarray(0, most / 8), { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, most);
  } catch (error) {
    throw gzipError(file, error);
  }
}
