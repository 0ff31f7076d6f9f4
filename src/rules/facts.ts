export type FactType = "number" | "string" | "boolean";

/** Undefined where a subject has no such value, like the latency of a message that is never received. */
export type FactValue = number | string | boolean | undefined;

const IN_PAIR = {
  "point.a": "number",
  "point.b": "number",
  delivery: "number",
  index: "number",
  time: "number",
  process: "string",
  label: "string",
} as const;

/** What a pair rule can read, by fact and path. docs/reference/rules.md gives the meanings. */
export const PAIR_FACTS = {
  a: IN_PAIR,
  b: IN_PAIR,
  pair: { timeGap: "number", indexGap: "number", orphans: "number", inTransit: "number" },
} as const;

/** What a finding rule can read. Each fact is also a kind of subject. */
export const FINDING_FACTS = {
  checkpoint: {
    id: "string",
    process: "string",
    index: "number",
    label: "string",
    time: "number",
    useless: "boolean",
    eventsSincePrevious: "number",
    timeSincePrevious: "number",
  },
  message: {
    name: "string",
    from: "string",
    to: "string",
    control: "boolean",
    received: "boolean",
    overtaken: "boolean",
    sendTime: "number",
    receiveTime: "number",
    latency: "number",
  },
  process: { name: "string", checkpoints: "number", useless: "number", sent: "number", received: "number" },
  snapshot: {
    name: "string",
    source: "string",
    processes: "number",
    absent: "number",
    messages: "number",
    total: "number",
    expected: "number",
    imbalance: "number",
  },
  run: {
    processes: "number",
    messages: "number",
    controlMessages: "number",
    checkpoints: "number",
    useless: "number",
    checkpointsPerProcess: "number",
    meanSkipped: "number",
    meanLostTime: "number",
    worstSkipped: "number",
    worstLostTime: "number",
    dominoDepth: "number",
    rdt: "boolean",
    claims: "number",
    distinctClaims: "number",
    claimsWithReceives: "number",
  },
} as const;

export type Subject = keyof typeof FINDING_FACTS;

/** The fact of line rules. Its paths are criteria. */
export const EVERY_PAIR = "everyPair";

export type FactTable = Readonly<Record<string, Readonly<Record<string, FactType>>>>;

/** A path of a snapshot that gathers a value over its states, its channels or both, such as `states.least.balance`. */
export const AGGREGATE = /^(?:(states|channels)\.)?(sum|least|greatest|count)\.(.+)$/;

/** The name of the log's own value that a path reads, if it reads one. */
export function valueIn(fact: string, path = ""): string | undefined {
  if (fact === "snapshot") return AGGREGATE.exec(path)?.[3];
  return fact === "message" || fact === "checkpoint" ? /^values\.(.+)$/.exec(path)?.[1] : undefined;
}
