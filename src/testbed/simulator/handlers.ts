import { suggest } from "../../trace/problems.js";

/** A misspelt handler would never be called, and its protocol would fail for no visible reason. */
export function checked<H extends object>(handlers: H, names: readonly (keyof H & string)[]): H {
  if (typeof handlers !== "object" || handlers === null)
    throw new TypeError("the protocol must return an object with its handlers");
  const unknown = Object.keys(handlers).find((key) => /^on/i.test(key) && !(names as readonly string[]).includes(key));
  if (unknown) throw new TypeError(`there is no handler ${unknown}; ${suggest(unknown, names)}`);
  return handlers;
}
