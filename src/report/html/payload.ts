import type { Advice } from "../../analysis/advice/result.js";
import type { Summary } from "../../analysis/analyze.js";
import type { Audit, SnapshotContents } from "../../audit/result.js";
import type { Rules, Severity } from "../../rules/rule.js";
import type { Source } from "../../trace/provenance.js";
import type { Overlay } from "../diagram/overlay.js";
import type { Subject } from "../diagram/scene.js";

/** Something on the page's list that links to its evidence on the diagram. */
export interface Exhibit {
  /** The finding's rule, or the kind of claim. */
  readonly origin: string;
  readonly status: Severity | "passes" | "fails" | "undecided" | "add";
  readonly title: string;
  readonly text: string;
  readonly overlay: Overlay;
  readonly sources?: readonly Source[];
  readonly contents?: SnapshotContents;
}

/** The log's lines, per event and per checkpoint of the page's trace. A line's file is a place in `files`. */
export interface Quotes {
  readonly files: readonly string[];
  readonly events: readonly (readonly Quote[])[];
  readonly checkpoints: readonly (readonly Quote[])[];
}

export type Quote = readonly [file: number, line: number, text: string, time?: string];

/** All that the page knows. It is private to one build: the page and its data always travel together. */
export interface Payload extends Subject {
  readonly name: string;
  readonly rules: Rules;
  readonly summary: Summary;
  /** Only in the report of an audit. */
  readonly audit?: Pick<Audit, "outcome"> & {
    readonly phrase: string;
    readonly assumptions: readonly string[];
    readonly claims: number;
    readonly listed: number;
  };
  /** Only in the report of advice, whose trace has the additions. */
  readonly advice?: Pick<Advice, "before"> & {
    readonly sentence: string;
    readonly added: number;
    readonly listed: number;
  };
  /** Only for a log, and not for trace text. */
  readonly quotes?: Quotes;
  readonly exhibits: readonly Exhibit[];
  /** Only for an excerpt: per process, the checkpoint from which it has every event. */
  readonly wholeFrom?: Int32Array;
}

const ARRAYS = { Uint8Array, Int32Array, Uint32Array, Float64Array };

/** JSON that cannot end the script element it stands in. */
export function encodePayload(payload: Payload): string {
  const json = JSON.stringify(payload, (_, value: unknown) => {
    if (value instanceof Map) return { $map: [...value] };
    if (!ArrayBuffer.isView(value)) return value;
    const base64 = Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64");
    return { $array: value.constructor.name, base64 };
  });
  return json.replace(/[<>&\u2028\u2029]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function decodePayload(json: string): Payload {
  return JSON.parse(json, (_, value) => {
    if (value?.$map) return new Map(value.$map);
    if (!value?.$array) return value;
    const text = atob(value.base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new ARRAYS[value.$array as keyof typeof ARRAYS](bytes.buffer);
  });
}
