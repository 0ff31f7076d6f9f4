import { Envelope } from "./envelope.js";

/** Copies what goes on a channel, so that no two processes share an object, and measures it on the way. */
export class Wire {
  /** Of the last copy: 32 a number, 1 a boolean, 8 a character. */
  bits = 0;

  copy<T>(value: T): T {
    this.bits = 0;
    return this.clone(value, 0) as T;
  }

  private clone(value: unknown, depth: number): unknown {
    if (typeof value === "number") this.bits += 32;
    else if (typeof value === "boolean") this.bits += 1;
    else if (typeof value === "string") this.bits += 8 * value.length;
    else if (typeof value === "bigint") this.bits += value.toString(2).length;
    else if (value !== undefined && value !== null) return this.cloneObject(value, depth + 1);
    return value;
  }

  private cloneObject(value: object, depth: number): unknown {
    if (depth > 50) throw new TypeError("a message contains data that refers to itself");
    const each = (item: unknown): unknown => this.clone(item, depth);
    // Whoever holds a message may pass it on, as a log does.
    if (value instanceof Envelope) return value;
    if (Array.isArray(value)) return value.map(each);
    if (value instanceof Set) return new Set([...value].map(each));
    if (value instanceof Map) return new Map([...value].map(([key, item]) => [each(key), each(item)]));
    if (typeof value !== "object" || ![Object.prototype, null].includes(Object.getPrototypeOf(value)))
      throw new TypeError(
        "a message can contain only numbers, booleans, strings, arrays, sets, maps and plain objects",
      );
    const copy: Record<string, unknown> = {};
    for (const [key, item] of Object.entries(value)) copy[key] = each(item);
    return copy;
  }
}
