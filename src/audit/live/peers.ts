import type { Roster } from "../../formats/log/roster.js";
import { Aliases, isShortFor } from "../../trace/aliases.js";

const numbersIn = (name: string): string[] =>
  (name.match(/\d+/g) ?? []).map((digits) => digits.replace(/^0+(?=\d)/, ""));
const lettersOf = (name: string): string => name.toLowerCase().replace(/\P{L}/gu, "");

/** Finds the process that a peer's name means, among those that are known when it is first used. */
export class LivePeers {
  /** The processes that files are named after, which may not have logged anything yet. */
  readonly expected = new Set<string>();
  private readonly meanings = new Map<string, string>();
  private readonly declared = new Set<string>();
  private readonly byNumber = new Map<string, string[]>();
  private seen = 0;

  constructor(private readonly roster: () => Roster) {}

  expect(process: string): void {
    if (!this.expected.has(process)) this.index(process);
    this.expected.add(process);
  }

  /** The process that the name was taken for, which may be itself. */
  takenFor(name: string): string {
    return this.meanings.get(name) ?? name;
  }

  /** `isDerived` if the record's own process is named after its file. */
  find(peer: string, isDerived: boolean): string {
    if (!this.meanings.has(peer)) this.meanings.set(peer, this.aliasOf(peer, isDerived) ?? peer);
    return this.takenFor(peer);
  }

  private aliasOf(peer: string, withExpected: boolean): string | undefined {
    const { processes, derived } = this.roster();
    for (; this.seen < processes.length; this.seen++) {
      this.declared.add(processes[this.seen].toLowerCase());
      this.index(processes[this.seen]);
    }
    const isDerived = (name: string): boolean => derived.has(name) || this.expected.has(name);
    const isKnown = this.declared.has(peer.toLowerCase()) || (withExpected && this.expected.has(peer));
    if (isKnown || !this.mayBeAlias(peer, isDerived)) return undefined;
    const all = [...new Set([...processes, ...(withExpected ? this.expected : [])])];
    return all.some((name) => name.toLowerCase() === peer.toLowerCase())
      ? undefined
      : new Aliases(all, isDerived).find(peer);
  }

  /** Most unknown peers have only not logged yet. This spares them `Aliases`, which reads every name. */
  private mayBeAlias(peer: string, isDerived: (name: string) => boolean): boolean {
    const numbers = numbersIn(peer);
    const letters = lettersOf(peer);
    const [rarest = [...this.roster().derived, ...this.expected]] = numbers
      .map((number) => this.byNumber.get(number) ?? [])
      .sort((a, b) => a.length - b.length);
    return rarest.some((name) =>
      numbers.length === 1
        ? isDerived(name) || letters === "" || ["", letters].includes(lettersOf(name))
        : isDerived(name) && isShortFor(peer, name),
    );
  }

  private index(process: string): void {
    for (const number of new Set(numbersIn(process)))
      if (!this.byNumber.get(number)?.push(process)) this.byNumber.set(number, [process]);
  }
}
