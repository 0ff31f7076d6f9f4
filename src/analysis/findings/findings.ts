import { judgeWith, type Reader, signer } from "../../rules/engine.js";
import { type FactValue, type Subject, valueIn } from "../../rules/facts.js";
import { type FactRef, type FindingRule, factsRead, PLACEHOLDER, SEVERITIES, type Severity } from "../../rules/rule.js";
import { type Carrier, keyOf } from "../../trace/contents.js";
import { MESSAGE_GAPS, NO_TIMES, UNALIGNED } from "../../trace/evidence.js";
import { InputError } from "../../trace/problems.js";
import type { Witness } from "../witness/types.js";
import { wordFacts } from "../witness/wording.js";
import { type Observations, SUBJECTS, type Subjects } from "./subjects.js";

/** One subject on which a finding rule holds. */
export interface Finding {
  readonly rule: string;
  readonly severity: Severity;
  /** What it is about: a checkpoint's id, a message's or a process's name, or `run`. */
  readonly subject: string;
  readonly subjectKind: Subject;
  readonly message: string;
  readonly witness: Witness;
}

/** How often a rule held, and how many of those findings are listed. */
export interface FindingTotal {
  readonly rule: string;
  readonly severity: Severity;
  readonly count: number;
  readonly listed: number;
  /** Why the rule was not run: a fact that it reads cannot be decided from the input. */
  readonly undecided?: string;
}

interface SubjectClass {
  count: number;
  readonly first: number[];
}

export const NO_VALUE = "no record has a value named";

export function findingLimit(most = 20): number {
  if (!Number.isInteger(most) || most < 0)
    throw new InputError("the number of findings must be a whole number, 0 or more");
  return most;
}

function whyMissing({ trace, trackability }: Observations, { fact, path = "" }: FactRef): string | undefined {
  const { run, contents } = trace;
  const value = valueIn(fact, path);
  if (value !== undefined) {
    const carriers = fact === "snapshot" ? (["checkpoint", "channel", "message"] as const) : [fact as Carrier];
    const names = [keyOf(value), keyOf(value).split(".")[0]];
    return carriers.some((each) => names.some((name) => contents?.names[each].has(name)))
      ? undefined
      : `${NO_VALUE} ${value}`;
  }
  if (fact === "snapshot") return undefined;
  if (trace.snapshots?.aligned === false) return UNALIGNED;
  if (path === "rdt") {
    const verdict = trackability();
    return verdict.holds === null ? verdict.why : undefined;
  }
  if (!run.timed && /time|latency|skipped/i.test(path)) return NO_TIMES;
  const counts = ["messages", "controlMessages", "sent", "received", "overtaken", "eventsSincePrevious"].includes(path);
  return counts || (fact === "message" && run.messages === "none") ? MESSAGE_GAPS[run.messages] : undefined;
}

/** Worst first. A witness can cost a search of the whole trace, so each rule lists at most `most`. */
export async function runFindingRules(
  seen: Observations,
  rules: readonly FindingRule[],
  most: number,
): Promise<{ findings: Finding[]; findingTotals: FindingTotal[] }> {
  let findings: Finding[] = [];
  const findingTotals: FindingTotal[] = [];
  const run: Subjects = SUBJECTS.run(seen);
  const rank = ({ severity }: FindingRule): number => SEVERITIES.indexOf(severity);
  for (const rule of rules.toSorted((a, b) => rank(a) - rank(b) || b.priority - a.priority)) {
    const subjects: Subjects | undefined = rule.subject === "snapshot" ? seen.snapshots : SUBJECTS[rule.subject](seen);
    // Only an audit has snapshots.
    if (subjects === undefined) continue;
    const undecided = factsRead(rule.comparisons)
      .map((ref) => whyMissing(seen, ref))
      .find((why) => why !== undefined);
    if (undecided) {
      findingTotals.push({ rule: rule.name, severity: rule.severity, count: 0, listed: 0, undecided });
      continue;
    }
    const readerOf = readersOf(subjects, run);
    const held = await classesWhere(rule, subjects, readerOf, Math.max(1, most));
    const listed = held
      .flatMap((group) => group.first)
      .sort((a, b) => a - b)
      .slice(0, most);
    findings = findings.concat(listed.map((subject) => describe(rule, subjects, subject, readerOf)));
    const count = held.reduce((sum, group) => sum + group.count, 0);
    findingTotals.push({ rule: rule.name, severity: rule.severity, count, listed: listed.length });
  }
  return { findings, findingTotals };
}

function readersOf(subjects: Subjects, run: Subjects): (ref: FactRef) => Reader {
  return ({ fact, path = "" }) => {
    const owner = fact === "run" ? run : subjects;
    return Object.hasOwn(owner.facts, path) ? owner.facts[path] : (owner.value?.(path) ?? (() => undefined));
  };
}

async function classesWhere(
  rule: FindingRule,
  subjects: Subjects,
  readerOf: (ref: FactRef) => Reader,
  most: number,
): Promise<SubjectClass[]> {
  const judge = judgeWith([rule]);
  const paths = factsRead(rule.comparisons).flatMap(({ path }) => path ?? []);
  const held: SubjectClass[] = [];
  for (const group of classify(subjects, paths, signer(rule.comparisons, readerOf), most))
    if ((await judge((ref) => readerOf(ref)(group.first[0]))).has(rule)) held.push(group);
  return held;
}

/** Every subject on which a rule holds that reads no fact of the run. */
export async function subjectsWhere(rule: FindingRule, subjects: Subjects): Promise<number[]> {
  const held = await classesWhere(rule, subjects, readersOf(subjects, subjects), Number.POSITIVE_INFINITY);
  return held.flatMap(({ first }) => first);
}

function classify(
  subjects: Subjects,
  paths: readonly string[],
  sign: (subject: number) => number,
  most: number,
): SubjectClass[] {
  const bySignature: SubjectClass[] = [];
  const classes: SubjectClass[] = [];
  subjects.forEach((subject) => {
    const signature = sign(subject);
    if (bySignature[signature] === undefined) {
      bySignature[signature] = { count: 0, first: [] };
      classes.push(bySignature[signature]);
    }
    const group = bySignature[signature];
    if (group.count++ < most) group.first.push(subject);
  }, paths);
  return classes;
}

function describe(rule: FindingRule, subjects: Subjects, subject: number, readerOf: (ref: FactRef) => Reader): Finding {
  const refs = factsRead(rule.comparisons);
  const paths = refs.flatMap(({ fact, path }) => (fact === rule.subject && path) || []);
  return {
    rule: rule.name,
    severity: rule.severity,
    subject: subjects.nameOf(subject),
    subjectKind: rule.subject,
    message: rule.message.replace(PLACEHOLDER, (_, path: string) =>
      shown(readerOf({ fact: rule.subject, path })(subject)),
    ),
    witness: subjects.witness(
      subject,
      paths,
      wordFacts(refs, (ref) => readerOf(ref)(subject)),
    ),
  };
}

function shown(value: FactValue): string {
  if (typeof value !== "number") return `${value ?? "none"}`;
  return `${Number(Math.abs(value) >= 1 ? value.toFixed(4) : value.toPrecision(4))}`;
}
