import { statOf } from "../io/files.js";
import { type Program, withVariant } from "../io/load-program.js";
import type { Assumption } from "../testbed/interface/protocol.js";
import { type ProtocolInfo, protocols, splitSpec } from "../testbed/protocols/registry.js";
import { misfit, type Workload } from "../testbed/workload/real.js";
import type { Problem } from "../trace/problems.js";
import { digestOfFile } from "./inputs.js";

/** What stands for a batch's program among its protocols. */
export const PROGRAM = "program";

/** The protocols of a batch. */
export interface Contest {
  readonly specs: readonly string[];
  readonly program: string | undefined;
  /** Of them all, so that every protocol gets the same workload. */
  readonly assumes: readonly Assumption[];
  /** Of each, by its spec. */
  readonly ownAssumptions: ReadonlyMap<string, readonly Assumption[]>;
  /** The users' own files among them, and a digest of each. */
  readonly files: readonly string[];
  readonly digests: readonly (string | undefined)[];
}

/** With a workload, `all` is those that can run on it. */
export async function contestOf(
  written: readonly string[],
  program: Program | undefined,
  workload: Workload | undefined,
  onWarning?: (warning: Problem) => void,
): Promise<Contest> {
  const fits = ({ name, assumes }: ProtocolInfo): boolean => {
    const why = workload && misfit(workload, assumes);
    if (why) onWarning?.({ note: true, message: `${name} is left out: it ${why}` });
    return !why;
  };
  const specs = written.flatMap((spec) =>
    spec.trim() === "all"
      ? protocols()
          .filter(fits)
          .map(({ name }) => name)
      : spec.trim(),
  );
  const subjects = program ? [program, ...specs] : specs;
  const variants = await Promise.all(subjects.map((subject) => withVariant(subject, async (variant) => variant)));
  // The files that a command names are all that can be known of a program's version.
  const words = [...(program?.program.split(/[\s"']+/) ?? []), splitSpec(program?.like ?? "").name];
  const files = [
    ...specs.map(splitSpec).flatMap(({ name, file }) => (file ? name : [])),
    ...words.filter((word) => statOf(word)?.isFile()),
  ];
  const named = program ? [PROGRAM, ...specs] : specs;
  return {
    specs: named,
    program: program && `${program.program}${program.like === undefined ? "" : ` like ${program.like}`}`,
    assumes: [...new Set(variants.flatMap(({ assumes }) => assumes))],
    ownAssumptions: new Map(named.map((spec, i) => [spec, variants[i].assumes])),
    files,
    digests: await Promise.all(files.map(digestOfFile)),
  };
}
