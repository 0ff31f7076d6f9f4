import { escaped, type Field, type Groups, isNumber, type SampledLine, spaced, type Template } from "./template.js";
import { CLOSERS, LOGGERS_OWN, type Token, tokensOf } from "./tokens.js";
import { FROM, hasRoleWord, isVocabulary, PROTOCOL, SELF, SENDING, STATE, TO, TX } from "./words.js";

interface Parsed {
  readonly line: SampledLine;
  readonly tokens: Token[];
}

/** A place where this many different words stand in lines that are otherwise alike is a field. */
const LEAST_VARIANTS = 5;

/** Groups lines by their fixed words, as log miners such as Drain do. Anything with a digit in it is taken to vary. */
export function textTemplates(lines: readonly SampledLine[]): Template[] {
  const parsed = lines.map((line) => ({ line, tokens: tokensOf(line.text) }));
  const names = namesIn(parsed);
  for (const { tokens } of parsed)
    for (const [i, token] of tokens.entries())
      if (token.kind === "name" && names.has(token.text.toLowerCase())) tokens[i] = { ...token, kind: "value" };
  loosen(grouped(parsed));
  return [...grouped(parsed).values()].map(templateOf);
}

/** `marker3` and `m3` are not one field. */
const tellingPart = (text: string): string => {
  const letters = /^\p{L}{3,}/u.exec(text)?.[0] ?? "";
  return PROTOCOL.test(letters.toLowerCase()) || STATE.test(letters.toLowerCase()) ? letters : "";
};

const signOf = ({ kind, text, open = "" }: Token): string =>
  kind === "name" || kind === "mark"
    ? text
    : kind === "time"
      ? "\0time"
      : `\0${open}${kind === "value" && !open ? tellingPart(text) : ""}`;

function grouped(parsed: readonly Parsed[]): Map<string, Parsed[]> {
  const groups = new Map<string, Parsed[]>();
  for (const each of parsed) {
    const key = each.tokens.map(signOf).join(" ");
    if (!groups.get(key)?.push(each)) groups.set(key, [each]);
  }
  return groups;
}

/** The words without digits that are processes: they follow `to` or `from`, and show up in another place too. */
function namesIn(parsed: readonly Parsed[]): Set<string> {
  const owners = new Set(parsed.flatMap(({ line }) => line.owner?.toLowerCase().split(/[^\p{L}]+/u) ?? []));
  const [leads, peers, openers] = [new Map<string, Set<string>>(), new Set<string>(), new Set<string>()];
  let hasMessages = false;
  for (const { tokens, line } of parsed) {
    const words = spaced(line.text);
    hasMessages ||= (SENDING.test(words) || TX.test(words)) && !STATE.test(words);
    let lead = "";
    for (const [i, { kind, text, open }] of tokens.entries()) {
      const word = text.toLowerCase();
      if (kind === "mark" && !/^(->|<-|→|←)$/.test(text)) continue;
      if (kind === "name" || (open && !/\d/.test(text))) {
        if (!leads.get(word)?.add(lead)) leads.set(word, new Set([lead]));
        if (TO.test(lead) || FROM.test(lead) || tokens[i + 1]?.text === "->") peers.add(word);
        if (lead === "" || SELF.test(lead)) openers.add(word);
      }
      // In `to node east`, the name follows `to` all the same.
      if (!(SELF.test(word) && (TO.test(lead) || FROM.test(lead))) && (kind === "name" || kind === "mark")) lead = word;
    }
  }
  const found = hasMessages
    ? [...peers].filter((word) => owners.has(word) || (leads.get(word)?.size ?? 0) > 1)
    : [...peers, ...openers];
  const files = new Set(parsed.map(({ line }) => line.owner?.toLowerCase()));
  const named =
    files.size > 1 ? [...files].filter((file) => (leads.get(file ?? "")?.size ?? 0) > 1 || peers.has(file ?? "")) : [];
  return new Set([...found.filter((word) => !isVocabulary(word)), ...named.filter((file) => file !== undefined)]);
}

/** Makes a field of a word that takes many forms, such as a name of letters alone. */
function loosen(groups: ReadonlyMap<string, Parsed[]>): void {
  const variants = new Map<string, { place: number; groups: Parsed[][] }>();
  for (const group of groups.values()) {
    const { tokens } = group[0];
    for (const [place, { kind, text }] of tokens.length > 60 ? [] : tokens.entries()) {
      if (kind !== "name" || hasRoleWord(spaced(text))) continue;
      const key = tokens.map((token, i) => (i === place ? "\0" : signOf(token))).join(" ");
      if (!variants.get(key)?.groups.push(group)) variants.set(key, { place, groups: [group] });
    }
  }
  for (const [key, { place, groups: alike }] of variants) {
    // An id of hexadecimal digits may happen to have only letters.
    const isStray = groups.has(key) && alike.every(({ length }) => length === 1);
    if (alike.length >= LEAST_VARIANTS || isStray)
      for (const { tokens } of alike.flat()) tokens[place] = { ...tokens[place], kind: "value" };
  }
}

function templateOf(group: readonly Parsed[]): Template {
  const { tokens } = group[0];
  const isField = ({ kind }: Token): boolean => kind !== "name" && kind !== "mark";
  const places = [...tokens.keys()].filter((i) => isField(tokens[i]));
  const column = (place: number): string[] => group.map((each) => each.tokens[place].text);
  const fields = places.map((place, k): Field => {
    const said = (some: readonly Token[]): string[] =>
      some.flatMap(({ text }) => (/^[\p{L}$€£#→←]|^->|^<-/u.test(text) ? spaced(text) : []));
    const before = said(tokens.slice((places[k - 1] ?? -1) + 1, place));
    // `to node 1` and `snapshot id 1` say more than their last word.
    const lead = before.slice(
      SELF.test(before.at(-1) ?? "") || /^(id|no|number|#|\$)$/.test(before.at(-1) ?? "") ? -2 : -1,
    );
    const isList = group.some((each) => each.tokens[place].kind === "list");
    const isLoggers = column(place).every((text) => LOGGERS_OWN.test(text.trim()));
    return {
      lead: [...lead, tellingPart(tokens[place].text).toLowerCase()].join(" ").trim(),
      // In `n=1 sum=2`, the word after a field belongs to the next one.
      next: tokens[place + 2]?.text === "=" ? "" : (said(tokens.slice(place + 1, places[k + 1]))[0] ?? ""),
      kind: tokens[place].kind === "time" ? "time" : isList ? "list" : isLoggers ? "logger" : "word",
    };
  });
  const pattern = (groups: Groups): string => {
    const parts = tokens.map((token, place) => {
      const gaps = new Set(group.map((each) => each.tokens[place].gap));
      const gap =
        gaps.size === 1 && token.gap.length < 2 && token.gap !== "\t" ? token.gap : gaps.has("") ? "\\s*" : "\\s+";
      if (!isField(token)) return gap + escaped(token.text);
      const names = Object.keys(groups).filter((name) => groups[name] === places.indexOf(place));
      const inner = names.reduce(
        (inside, name) => `(?<${name}>${inside})`,
        classOf(token, column(place), names, fields[places.indexOf(place)]),
      );
      return (
        gap + (token.open && token.open !== "{" ? escaped(token.open) + inner + escaped(CLOSERS[token.open]) : inner)
      );
    });
    return `^${parts.join("")}$`;
  };
  return {
    words: spaced(
      tokens.map((token) => (isField(token) ? (token.open ? "" : tellingPart(token.text)) : token.text)).join(" "),
    ).replace(/ +/g, " "),
    fields,
    rows: group.map(({ line, tokens: own }) => ({ ...line, values: places.map((place) => own[place].text.trim()) })),
    pattern,
  };
}

/** A pattern for a field's values, wide enough for those of another run. */
function classOf(token: Token, values: readonly string[], names: readonly string[], { kind }: Field): string {
  if (kind === "time")
    return token.text
      .split(/ +/)
      .map(() => "\\S+")
      .join(/^\D{3,}/.test(token.text) ? " +" : " ");
  if (token.open === "{") return values.some((value) => value.includes("}")) ? "\\{.*\\}" : "\\{[^}]*\\}";
  const close = CLOSERS[token.open ?? ""];
  if (token.open) return values.some((value) => value.includes(close)) ? ".*" : `[^${escaped(close)}]*`;
  if (kind === "list") return "[\\w-]*\\d[\\w, .-]*";
  if (values.every(isNumber))
    return names.some((name) => /^(amount|balance)$/.test(name)) || values.some((value) => /\D/.test(value))
      ? "-?[\\d.]+"
      : "\\d+";
  const start = tellingPart(token.text);
  const rest =
    ["\\w", "[\\w-]", "[\\w.:@-]"].find((each) => values.every((value) => new RegExp(`^${each}+$`).test(value))) ??
    "\\S";
  return start === "" ? `${rest}+` : `${start}${rest}*`;
}
