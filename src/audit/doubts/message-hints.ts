import { isShortFor, shapeOf } from "../../trace/aliases.js";
import { ANY_SEND, NONE } from "../../trace/model.js";
import { nameAt } from "../../trace/names.js";
import { NAMELESS, type Skipped } from "../../trace/provenance.js";
import type { Case } from "./threat.js";
import { type Gist, LOSES, MESSAGE_NOUNS, NO_EVENT, PROTOCOL, RECEIVES, SENDS, STATE_NOUNS } from "./words.js";

/** What a skipped line seems to say of a message. */
export interface Hint {
  readonly sends: boolean;
  readonly receives: boolean;
  /** The processes that follow words such as `from` and `to`. */
  readonly from: readonly number[];
  readonly to: readonly number[];
  /** It is about a marker or the like, or tells of no single message. */
  readonly isAside: boolean;
  /** The names of messages in it, and what is shaped like one and is none. */
  readonly named: readonly string[];
  readonly unknown: readonly string[];
}

const [FROM, TO] = ["\\b(?:from|peer|sender|src)\\b|<-", "\\b(?:to|peer|dest)\\b|->"].map(
  (words) => new RegExp(`(?:${words})\\s*\\[?\\s*((?:node |process |peer )?[^\\s,;\\])}]+)`, "g"),
);
const NUMBERS = /(?:([a-z]{1,30})([\s=:"#-]{1,4})|#)(\d+)\b(?![.:]\d)/gi;

/** Each whole number with the word before it, as in `order 18` and `tx=18`. */
function numbersIn(text: string): { number: string; lead: string; isApart: boolean }[] {
  return Array.from(text.matchAll(NUMBERS), ([, lead = "#", gap = "", digits]) => ({
    number: digits.replace(/^0+(?=\d)/, ""),
    lead: lead.toLowerCase(),
    isApart: gap !== "-",
  }));
}

export class MessageHints {
  readonly names = new Set<string>();
  /** The words that stand before a number that is a message's name. */
  private readonly leads = new Set<string>();
  private readonly shapes = new Set<string>();
  private readonly processes = new Map<string, number[]>();
  private hasNumbers = false;

  /** `sends` are some whose lines show how names are written. */
  constructor(
    private readonly known: Case,
    sends: readonly number[],
  ) {
    const { run } = known.whole;
    for (let e = 0; e < run.kind.length; e++) if (run.kind[e] & ANY_SEND) this.names.add(nameAt(run.messageNames, e));
    for (const name of this.names) {
      if (this.shapes.size < 100 && /^\D+\d/.test(name)) this.shapes.add(shapeOf(name));
      this.hasNumbers ||= /^\d+$/.test(name);
    }
    for (const send of sends) {
      const origin = known.provenance.origins.event(send);
      for (const { number, lead } of numbersIn(origin?.file.textAt(origin.line) ?? ""))
        if (number === nameAt(run.messageNames, send)) this.leads.add(lead);
    }
  }

  /** Undefined for a line that tells of a loss. */
  of({ text }: Skipped, { tokens, prose }: Gist): Hint | undefined {
    if (LOSES.test(prose) && !RECEIVES.test(prose)) return undefined;
    const [sends, receives] = [SENDS.test(prose), RECEIVES.test(prose)];
    const [froms, tos] = [FROM, TO].map((words) => (prose.search(words) < 0 ? [] : [...prose.matchAll(words)]));
    const [from, to] = [froms, tos].map((found) => found.flatMap(([, word]) => this.processesCalled(word)));
    // In `got cash from a, ack sent`, and in a thread's name, the protocol's word is not what the line is about.
    const end = [...froms, ...tos].find(([, word]) => this.processesCalled(word).length > 0)?.index;
    const subject = prose.slice(0, prose.startsWith("{") ? undefined : end).replace(/\[[^\]]*\]/g, "");
    const isAside = PROTOCOL.test(subject) || NO_EVENT.test(prose);

    // A bare number is a message's name only after the word that a send has there, or among words for messages.
    const isOfMessages =
      from.length > 0 || (sends && to.length > 0) || (receives && (MESSAGE_NOUNS.test(prose) || tokens.length < 6));
    const numbers = (this.hasNumbers ? numbersIn(text) : []).flatMap(({ number, lead, isApart }) =>
      this.leads.has(lead) ||
      (lead === "message" && text.startsWith("{")) ||
      (isOfMessages && isApart && !isAside && !STATE_NOUNS.test(lead))
        ? number
        : [],
    );
    const words = tokens.filter((token) => token !== NAMELESS && (/\D/.test(token) || (isOfMessages && !isAside)));
    const named = [...new Set([...words, ...numbers])].filter((name) => this.names.has(name));
    const isUnknown = (word: string): boolean =>
      /^\D+\d/.test(word) && this.shapes.has(shapeOf(word)) && this.known.names.find(word) === NONE;
    return {
      sends,
      receives,
      from,
      to,
      isAside,
      named,
      unknown: named.length > 0 ? [] : [...new Set(words.filter(isUnknown))],
    };
  }

  private processesCalled(word: string): number[] {
    const { processes } = this.known.whole.run;
    let found = this.processes.get(word);
    if (found === undefined) {
      const exact = this.known.names.find(word);
      if (this.processes.size >= 10_000) return exact === NONE ? [] : [exact];
      found =
        exact === NONE
          ? [...processes.keys()].filter((p) => isShortFor(word, processes[p]) || isShortFor(processes[p], word))
          : [exact];
      this.processes.set(word, found);
    }
    return found;
  }
}
