import { createRequire } from "node:module";
import type AdmZip from "adm-zip";

interface Libraries {
  "adm-zip": typeof AdmZip;
  "crc-32": typeof import("crc-32");
  saxes: typeof import("saxes");
  yaml: typeof import("yaml");
}

/** Loads on first use and past the bundler, so that no command starts more slowly for these. */
export function library<Name extends keyof Libraries>(name: Name): Libraries[Name] {
  return createRequire(import.meta.url)(name);
}
