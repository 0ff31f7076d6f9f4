import { closeSync, fstatSync, openSync, readlinkSync, readSync, realpathSync, type Stats, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "../trace/problems.js";

export const STANDARD_INPUT = "-";

const CHUNK_BYTES = 1 << 18;
const MOST_LINKS = 20;

export const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder; check the path",
  ENOTDIR: "part of the path is not a folder",
  EISDIR: "it is a folder; name a file",
  EEXIST: "a file of that name is in the way",
  EACCES: "permission denied",
  EPERM: "permission denied",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
};

export function displayName(path: string): string {
  return path === STANDARD_INPUT ? "<stdin>" : path;
}

/** Turns the system's complaint about a file into a located error, and passes anything else through. */
export function fileError(path: string, doing: string, error: unknown): unknown {
  const { code, syscall, message } = error as NodeJS.ErrnoException;
  if (code === undefined || syscall === undefined) return error;
  return new InputError([{ file: displayName(path), message: `cannot ${doing}: ${CAUSES[code] ?? message}` }]);
}

/** A chunk is valid only until the next is asked for. */
export async function* chunksOf(path: string): AsyncGenerator<Uint8Array> {
  let descriptor: number | undefined;
  try {
    if (path === STANDARD_INPUT) return yield* process.stdin;
    descriptor = openSync(path, "r");
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let size = readSync(descriptor, buffer); size > 0; size = readSync(descriptor, buffer))
      yield buffer.subarray(0, size);
  } catch (error) {
    throw fileError(path, "read it", error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export async function readWhole(path: string, mostMegabytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(path)) {
    size += chunk.length;
    if (size > mostMegabytes * 1e6) {
      throw new InputError([{ file: displayName(path), message: `the file is past the limit of ${mostMegabytes} MB` }]);
    }
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}

/** A path, and then each that it links to. A relative link counts from the real folder that it is in. */
export function linksFrom(path: string): string[] {
  const steps = [path];
  try {
    for (let at = path; steps.length < MOST_LINKS; steps.push(at))
      at = resolve(realpathSync(dirname(at)), readlinkSync(at));
  } catch {
    // The last step is no link.
  }
  return steps;
}

export function statOf(path: string): Stats | undefined {
  try {
    return path === STANDARD_INPUT ? fstatSync(0) : statSync(path);
  } catch {
    return undefined;
  }
}
