import { InputError, quote } from "../../trace/problems.js";
import type { Doubt } from "../../trace/provenance.js";
import { trim } from "../fields.js";
import { RECORD_TYPES, slipFor } from "../log/keys.js";
import { isBroadcastWord, typeInProse } from "../log/types.js";
import { type Fields, keyOf } from "../log/values.js";
import { groupsIn, keywordOf, unanchored } from "../patterns/compile.js";
import type { LineKind, Mapping } from "../patterns/mapping.js";

/** A pattern for one kind of record or, without a `type`, for all. */
export interface Rule {
  readonly what: string;
  readonly type: string | undefined;
  readonly pattern: RegExp;
  readonly groups: readonly string[];
  /** The field that each group gives. */
  readonly keys: readonly string[];
  readonly loose: RegExp;
  readonly keyword: string;
}

export interface Match {
  readonly rule: Rule;
  readonly type: string;
  readonly found: RegExpExecArray;
}

export function rulesOf({ patterns }: Mapping): Rule[] {
  const isOfSnapshotsAlone = patterns.send.length + patterns.receive.length === 0 && patterns.checkpoint.length > 0;
  if (
    patterns.pattern.length === 0 &&
    (patterns.send.length === 0 || patterns.receive.length === 0) &&
    !isOfSnapshotsAlone
  ) {
    throw new InputError(
      "a free-form log needs --send-pattern and --receive-pattern, or a --pattern with a type group, or those in a --mapping file",
    );
  }
  return [["pattern", undefined] as const, ...Object.entries(RECORD_TYPES)].flatMap(([kind, type]) =>
    patterns[kind as LineKind].map((pattern): Rule => {
      const [what, groups] = [type ? `the ${kind} pattern` : "--pattern", groupsIn(pattern)];
      if (type === undefined && !groups.includes("type"))
        throw new InputError(`${what} needs a group (?<type>...) that matches a word such as sends or receives`);
      return {
        what,
        type,
        pattern,
        groups,
        keys: groups.map(keyOf),
        loose: unanchored(pattern),
        keyword: keywordOf(pattern),
      };
    }),
  );
}

/** A group with a name of its own, where the pattern lacks the one that it seems to stand for. */
export function slipsIn({ what, type, groups }: Rule, { labelBy, patterns }: Mapping): Doubt[] {
  const isMessage = type === undefined || type === "send" || type === "recv";
  const wanted = [
    isMessage && "message",
    isMessage && "control",
    (type === undefined || type === "checkpoint") && labelBy !== "order" && patterns.snapshot.length === 0 && "label",
  ];
  return wanted.flatMap((field) => {
    const slip = field && !groups.includes(field) && slipFor(field, groups);
    return slip
      ? {
          kind: field === "control" ? "misread" : "unread",
          message: `${what} has the group ${quote(slip)}, which is not read, and no group ${field}`,
          fix: `if it is the ${field}, write (?<${field}>...); if not, give it another name`,
        }
      : [];
  });
}

/** The first rule of each type that matches. */
export function matchesIn(rules: readonly Rule[], text: string): Match[] {
  const matches: Match[] = [];
  for (const rule of rules) {
    const found = text.includes(rule.keyword) ? rule.pattern.exec(text) : null;
    const type = found && (rule.type ?? typeInProse(found.groups?.type ?? ""));
    if (found && type && !matches.some((match) => match.type === type)) matches.push({ rule, type, found });
  }
  return matches;
}

export const endOf = ({ found }: Match): number => found.index + found[0].length;

/** Whether the text seems to hold a record besides this one. */
export function isCrowded(rules: readonly Rule[], text: string, match: Match | undefined): boolean {
  const end = match ? endOf(match) : 0;
  return rules.some(({ keyword, loose, type }) => {
    const at = text.indexOf(keyword);
    if (at < 0) return false;
    if (match === undefined || type !== match.rule.type) return loose.test(text);
    if (keyword !== "" && text.includes(keyword, at + 1)) return true;
    // The last name of one record may have run into the first of the next.
    const before = match.found.index > 0 && loose.test(text.slice(0, match.found.index + 1));
    return (
      before ||
      (end < text.length && loose.test(text.slice(Math.max(match.found.index + 1, text.lastIndexOf(" ", end - 1)))))
    );
  });
}

export function fieldsOf({ type, found, rule }: Match): Fields {
  const fields: Record<string, unknown> = {};
  const { groups = {} } = found;
  for (let i = 0; i < rule.groups.length; i++) {
    const value = groups[rule.groups[i]];
    if (value !== undefined) fields[rule.keys[i]] = value;
  }
  const key = fields.peer === undefined ? "to" : "peer";
  const peers = type === "send" && fields[key] !== undefined ? `${fields[key]}` : "";
  if (/[,[]/.test(peers)) fields[key] = peers.split(/[\s,[\]{}()'"]+/).filter((name) => name !== "" && name !== "and");
  else if (type === "send" && peers === "" && isBroadcastWord(found[0])) fields.peer = "*";
  if (fields.control !== undefined) fields.control = true;
  if (fields.hard !== undefined) fields.hard = true;
  if (fields.date !== undefined) fields.time = trim(`${fields.date} ${fields.time ?? ""}`);
  fields.type = type;
  return fields;
}
