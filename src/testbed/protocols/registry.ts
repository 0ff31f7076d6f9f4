import { InputError, quote, suggest } from "../../trace/problems.js";
import { HAZARDS, type Hazard } from "../interface/conditions.js";
import {
  ASSUMPTIONS,
  type Assumption,
  type OptionValue,
  PROMISES,
  type PromiseName,
  type Protocol,
  type ProtocolOption,
  type RecoveryAlgorithm,
  type Variant,
} from "../interface/protocol.js";
import { PROTOCOLS } from "./index.js";
import { RECOVERIES } from "./recovery/index.js";

const FALLBACK = "global-restart";

/** Which of the two must say that it withstands a hazard. */
const AGAINST: Readonly<Record<Hazard, readonly ("protocol" | "recovery")[]>> = {
  "overlapping-rounds": ["protocol"],
  refusals: ["protocol"],
  "crashes-in-recovery": ["recovery"],
  "slow-writes": ["protocol", "recovery"],
  "garbage-collection": ["protocol", "recovery"],
};

export interface ProtocolInfo {
  readonly name: string;
  readonly source: string;
  readonly summary: string;
  readonly promises: readonly PromiseName[];
  readonly assumes: readonly Assumption[];
  readonly withstands: readonly Hazard[];
  readonly options: readonly (ProtocolOption & { readonly name: string })[];
  /** Names; the first is the default. */
  readonly recoveries: readonly string[];
}

export type RecoveryInfo = Omit<ProtocolInfo, "options" | "recoveries">;

function infoOf({
  name,
  source = "",
  summary = "",
  promises,
  assumes = [],
  withstands = [],
}: Protocol | RecoveryAlgorithm): RecoveryInfo {
  return { name, source, summary, promises, assumes, withstands };
}

/** The built-in protocols. */
export function protocols(): ProtocolInfo[] {
  return PROTOCOLS.map((protocol) => ({
    ...infoOf(protocol),
    options: Object.entries(protocol.options ?? {}).map(([key, option]) => ({ name: key, ...option })),
    recoveries: recoveriesOf(protocol).map(({ name }) => name),
  }));
}

/** The built-in recovery algorithms. */
export function recoveries(): RecoveryInfo[] {
  return RECOVERIES.map(infoOf);
}

export interface Spec {
  readonly name: string;
  readonly file: boolean;
  readonly recovery?: string;
  readonly options: readonly string[];
}

/** `NAME[+RECOVERY][:OPTION[=VALUE]]...`, where the name may be a file's path. */
export function splitSpec(spec: string): Spec {
  const file = /^(.*\.[cm]?[jt]s)((?:[:+][^\\/]*)?)$/i.exec(spec.trim());
  const [, name, rest] = file ?? /^([^:+]*)(.*)$/s.exec(spec.trim()) ?? [];
  const recovery = /\+([^:]*)/.exec(rest)?.[1];
  return {
    name,
    file: file !== null,
    recovery,
    options: rest
      .replace(/\+[^:]*/, "")
      .split(":")
      .slice(1),
  };
}

/** One that declares none gets the recovery that asks nothing of a protocol. */
function recoveriesOf({ recoveries: declared = [] }: Protocol): RecoveryAlgorithm[] {
  return (declared.length > 0 ? declared : [FALLBACK]).map((each) =>
    typeof each === "string" ? builtInRecovery(each) : each,
  );
}

function builtInRecovery(name: string): RecoveryAlgorithm {
  const recovery = RECOVERIES.find((each) => each.name === name);
  if (recovery) return recovery;
  throw new InputError(
    `unknown recovery ${quote(name)}; ${suggest(
      name,
      RECOVERIES.map((each) => each.name),
    )}`,
  );
}

function recoveryFor(protocol: Protocol, name: string | undefined): RecoveryAlgorithm {
  const own = recoveriesOf(protocol);
  const recovery = name === undefined ? own[0] : own.find((each) => each.name === name);
  if (recovery) return recovery;
  const other = builtInRecovery(name as string);
  if (protocol.recoveries === undefined) return other;
  throw new InputError(
    `${protocol.name} does not work with ${other.name}; it has ${own.map((each) => each.name).join(", ")}`,
  );
}

function builtInProtocol(name: string): Protocol {
  const protocol = PROTOCOLS.find((each) => each.name === name.toLowerCase());
  if (protocol) return protocol;
  const names = PROTOCOLS.map((each) => each.name);
  const hint = suggest(name, names);
  throw new InputError(
    `unknown protocol ${quote(name)}; ${hint.startsWith("did") ? hint : "`cutline protocols` lists them, and your own is a file such as ./mine.js"}`,
  );
}

/** A built-in protocol by its name and options, such as `lncc:printed`, or a protocol itself. */
export function variantOf(protocol: string | Protocol): Variant {
  if (typeof protocol !== "string") return withOptions(checkProtocol(protocol), { options: [] });
  const spec = splitSpec(protocol);
  return withOptions(builtInProtocol(spec.name), spec);
}

export function withOptions(
  protocol: Protocol,
  { recovery: asked, options: written }: Pick<Spec, "recovery" | "options">,
): Variant {
  const recovery = recoveryFor(protocol, asked);
  const specs = new Map(Object.entries(protocol.options ?? {}));
  const options = Object.fromEntries([...specs].map(([key, spec]): [string, OptionValue] => [key, spec.default]));
  for (const each of written) {
    const [key, text] = each.split(/=(.*)/s);
    const spec = specs.get(key);
    if (spec === undefined)
      throw new InputError(
        `${protocol.name} has no option ${quote(key)}${specs.size > 0 ? `; ${suggest(key, [...specs.keys()])}` : ""}`,
      );
    const kind = typeof spec.default;
    const wanted = kind === "boolean" ? ["yes", "no"] : spec.choices;
    const word = text ?? (kind === "boolean" ? "yes" : "");
    if (word === "" || (kind === "number" ? !(Number(word) >= 0) : wanted && !wanted.includes(word)))
      throw new InputError(
        `give ${protocol.name}:${key}=VALUE with ${wanted ? `one of ${wanted.join(", ")}` : `a ${kind}`}, not ${quote(word)}`,
      );
    options[key] = kind === "boolean" ? word === "yes" : kind === "number" ? Number(word) : word;
  }
  return {
    label: [asked ? `${protocol.name}+${asked}` : protocol.name, ...written].join(":"),
    protocol,
    recovery,
    options: Object.freeze(options),
    assumes: [...new Set([...(protocol.assumes ?? []), ...(recovery.assumes ?? [])])],
    promises: [...new Set([...protocol.promises, ...recovery.promises])],
    withstands: HAZARDS.filter((hazard) =>
      AGAINST[hazard].every((part) => ({ protocol, recovery })[part].withstands?.includes(hazard)),
    ),
    expectsCrashes: (asked ?? protocol.recoveries) !== undefined,
  };
}

/** For a protocol that no compiler has seen. */
export function checkProtocol(value: unknown, file?: string): Protocol {
  const refuse = (message: string): never => {
    throw new InputError([{ file, message }]);
  };
  const protocol = (value ?? {}) as Protocol;
  if (typeof protocol.process !== "function")
    refuse("a protocol is an object with name, promises and process(self), and its file's default export");
  if (typeof protocol.name !== "string" || !/^[\p{L}\p{N}_. -]{1,60}$/u.test(protocol.name))
    refuse('the protocol needs a "name" of up to 60 letters, digits, spaces and dashes');
  const lists = {
    promises: [protocol.promises, PROMISES],
    assumes: [protocol.assumes ?? [], ASSUMPTIONS],
    withstands: [protocol.withstands ?? [], HAZARDS],
  } as const;
  for (const [key, [list, known]] of Object.entries(lists)) {
    if (!Array.isArray(list)) refuse(`"${key}" must be an array, of ${known.join(", ")} or nothing`);
    const unknown = list.find((each) => !(known as readonly string[]).includes(each));
    if (unknown !== undefined) refuse(`"${key}" has ${quote(String(unknown))}; ${suggest(String(unknown), known)}`);
  }
  const isRecovery = (each: string | RecoveryAlgorithm): boolean =>
    typeof each === "string" ||
    (typeof each?.name === "string" &&
      typeof each.process === "function" &&
      each.promises?.every((one) => PROMISES.includes(one)) &&
      Array.isArray(each.withstands ?? []) &&
      (each.withstands ?? []).every((one) => HAZARDS.includes(one)));
  if (!Array.isArray(protocol.recoveries ?? []) || protocol.recoveries?.every(isRecovery) === false)
    refuse(
      '"recoveries" must be an array of names, or of objects with name, promises, process(self) and any known withstands',
    );
  if (![undefined, "rounds", "indexed"].includes(protocol.lines)) refuse('"lines" must be "rounds" or "indexed"');
  return protocol;
}
