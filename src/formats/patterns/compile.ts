import type { Place, Problems } from "../../trace/problems.js";

/** Never with the `u` flag, under which ShiViz's usual `{.*}` is an error. Python's `(?P<name>` is taken too. */
export function compilePattern(source: string): RegExp {
  return new RegExp(source.replaceAll("(?P<", "(?<"));
}

export function groupsIn(pattern: RegExp | undefined): string[] {
  return Object.keys(new RegExp(`${pattern?.source ?? ""}|`, pattern?.flags).exec("")?.groups ?? {});
}

/** With `g` and `m`, to search a whole file. */
export function everywhere(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, `${pattern.flags.replace(/[gmy]/g, "")}gm`);
}

/** Without `g` and `y`, so that no position is kept between lines. */
export function stateless(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ""));
}

export function patternAt(source: string, place: Place, problems: Problems): RegExp | undefined {
  try {
    return compilePattern(source);
  } catch (error) {
    return void problems.error(place, (error as Error).message);
  }
}

/** The longest plain text that every match holds, to rule a line out without running the pattern. May be empty. */
export function keywordOf({ source, flags }: RegExp): string {
  if (/[iuv]/.test(flags)) return "";
  const atoms = source.match(/\\(?:x..|u....|c.|k<\w+>|\d+|.)|\[(?:\\.|[^\]\\])*\]|\{\d*,?\d*\}|./gs) ?? [];
  let [longest, run, depth] = ["", "", 0];
  for (const [i, atom] of atoms.entries()) {
    if (atom === "|" && depth === 0) return "";
    if (atom === "(" || atom === ")") depth += atom === "(" ? 1 : -1;
    const plain = depth === 0 && /^(\\\W|[^\\[.^$*+?(){}|])$/.test(atom) && !/^[*+?{]/.test(atoms[i + 1] ?? "");
    run = plain ? run + atom.slice(-1) : "";
    if (run.length > longest.length) longest = run;
  }
  return longest.trim().length < 3 ? "" : longest;
}

/** Without its anchors, to find a record that another stands beside. */
export function unanchored({ source, flags }: RegExp): RegExp {
  return new RegExp(source.replace(/^\^(?![*+?{])/, "").replace(/(?<!\\)\$$/, ""), flags);
}
