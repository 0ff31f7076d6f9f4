import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  writeSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { InputError } from "../trace/problems.js";
import { CAUSES, fileError, STANDARD_INPUT, statOf } from "./files.js";

const MOST_LINKS = 40;

function refuse(path: string, message: string): never {
  throw new InputError([{ file: path, message }]);
}

const isSame = (a: Stats | undefined, b: Stats): boolean => a?.ino === b.ino && a.dev === b.dev;

/** Refuses, before any work is done, an output that cannot be written or is an input under any name. */
export function requireWritable(path: string, inputs: readonly string[]): void {
  if (path === "" || path === STANDARD_INPUT) throw new InputError(`"${path}" is not a file to write; give a name`);
  const target = statOf(path);
  if (target?.isDirectory()) refuse(path, `cannot write it: ${CAUSES.EISDIR}`);
  if (!statOf(dirname(path))?.isDirectory())
    refuse(path, `cannot write it: the folder ${dirname(path)} does not exist`);
  if (!target?.isFile()) return;
  if (inputs.some((input) => isSame(statOf(input), target)))
    refuse(path, "this is an input, and is never overwritten; choose another name");
  if (streamOf(path, target) === undefined) requireUnprotected(path, target);
}

/** A rename would replace a read-only file, and root may write to any, so the mode itself is looked at. */
function requireUnprotected(path: string, { mode }: Stats): void {
  if ((mode & 0o222) === 0) refuse(path, "cannot write it: the file is read-only");
  try {
    accessSync(path, constants.W_OK);
  } catch (error) {
    throw fileError(path, "write it", error);
  }
}

/** The open descriptor that a path stands for: by a name such as `/dev/stdout`, or by being where output is sent. */
function streamOf(path: string, target: Stats): number | undefined {
  let link = resolve(path);
  for (let hops = 0; hops < MOST_LINKS; hops++) {
    const folder = realpathSync(dirname(link));
    if (folder === "/dev/fd" || folder === `/proc/${process.pid}/fd`) return Number(basename(link));
    if (!lstatSync(link).isSymbolicLink()) break;
    link = resolve(folder, readlinkSync(link));
  }
  return target.isFile() ? [1, 2].find((descriptor) => isSame(fstatSync(descriptor), target)) : undefined;
}

/** A file appears whole or not at all, and a link to it is followed. A stream or a device is written to. */
export function writeWhole(path: string, content: string | Iterable<string>): void {
  const pieces = batched(typeof content === "string" ? [content] : content);
  const existing = statOf(path);
  try {
    const stream = existing && streamOf(path, existing);
    if (stream !== undefined) writeAll(stream, pieces);
    else if (existing === undefined) replace(path, pieces);
    else if (existing.isFile()) {
      requireUnprotected(path, existing);
      replace(realpathSync(path), pieces, existing.mode);
    } else using(openSync(path, "w"), (descriptor) => writeAll(descriptor, pieces));
  } catch (error) {
    throw fileError(path, "write it", error);
  }
}

function replace(target: string, pieces: Iterable<string>, mode?: number): void {
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const draft = join(dirname(target), `.${basename(target).slice(0, 50)}.${unique}.tmp`);
  try {
    using(openSync(draft, "wx", mode), (descriptor) => {
      writeAll(descriptor, pieces);
      fsyncSync(descriptor);
    });
    renameSync(draft, target);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

function using(descriptor: number, work: (descriptor: number) => void): void {
  try {
    work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function writeAll(descriptor: number, pieces: Iterable<string>): void {
  for (const piece of pieces) {
    const bytes = Buffer.from(piece);
    for (let done = 0; done < bytes.length; ) {
      try {
        done += writeSync(descriptor, bytes, done);
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException;
        // The reader left early, as `head` does.
        if (code === "EPIPE") return;
        if (code !== "EAGAIN") throw error;
        // Node makes its own pipes non-blocking, so a full one is waited for.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      }
    }
  }
}

/** Joins small pieces, since each write has a cost of its own. What came before an error is still yielded. */
export function* batched(pieces: Iterable<string>): Generator<string> {
  let batch = "";
  try {
    for (const piece of pieces) {
      batch += piece;
      if (batch.length < 1 << 16) continue;
      const full = batch;
      batch = "";
      yield full;
    }
  } finally {
    if (batch !== "") yield batch;
  }
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw fileError(path, "make the folder", error);
  }
}
