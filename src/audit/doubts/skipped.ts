import { shapeOf } from "../../trace/aliases.js";
import { NONE } from "../../trace/model.js";
import { quote } from "../../trace/problems.js";
import type { Skipped } from "../../trace/provenance.js";
import { SkippedContents } from "./skipped-contents.js";
import { READ_OR_IGNORE, SkippedMessages } from "./skipped-messages.js";
import { type Case, isOpenToCheckpoints, type Threat } from "./threat.js";
import {
  FRAME,
  type Gist,
  gistOf,
  MAY_TELL_OF_STATE,
  NOT_KEPT,
  PROTOCOL,
  RESTORES,
  SAVES,
  STARTS,
  STATE_NOUNS,
} from "./words.js";

interface Finder {
  /** A quick test, which spares the gist: true only if `look` would find nothing. */
  rulesOut?(text: string): boolean;
  look(line: Skipped, gist: Gist): void;
  finish(): Threat[];
}

/** Searching a line for more names than this costs more than its gist. */
const MOST_SOUGHT = 20;

/** Reads the skipped lines again, now that it is known what the run lacks. Most can be no event, and are no threat. */
export function skippedThreats(known: Case): Threat[] {
  let finders: Finder[] | undefined;
  for (const line of known.provenance.skipped()) {
    // Clocks show every message, whatever its text says.
    finders ??= [
      new SkippedStates(known),
      ...(known.whole.contents ? [new SkippedContents(known)] : []),
      ...(known.whole.run.messages === "logged" ? [new SkippedMessages(known)] : []),
    ];
    if (finders.every((finder) => finder.rulesOut?.(line.text)) || FRAME.test(line.text)) continue;
    const gist = gistOf(line.text);
    for (const finder of finders) finder.look(line, gist);
  }
  return finders?.flatMap((finder) => finder.finish()) ?? [];
}

/** Finds the skipped lines that may be a checkpoint or a restore. */
class SkippedStates {
  private readonly threats = new Map<string, Threat>();
  private readonly labels: ReadonlySet<string>;
  private readonly restorers: ReadonlySet<number>;
  private readonly shapes: ReadonlySet<string>;
  private readonly incomplete: ReadonlyMap<string, Case["incomplete"][number]>;

  constructor(private readonly known: Case) {
    this.labels = new Set([...known.whole.checkpoints.labels.values(), ...known.trace.claims.map(({ name }) => name)]);
    this.restorers = new Set(known.trace.history?.restores.map(({ process }) => process));
    this.shapes = new Set([...this.labels].map(shapeOf));
    this.incomplete = new Map(known.incomplete.map((snapshot) => [snapshot.name, snapshot]));
  }

  /** Without a word for a state, only the name of an incomplete snapshot matters. */
  rulesOut(text: string): boolean {
    const { incomplete } = this.known;
    if (incomplete.length > MOST_SOUGHT || MAY_TELL_OF_STATE.test(text)) return false;
    return !incomplete.some(({ name }) => text.includes(name));
  }

  look(line: Skipped, { tokens, prose }: Gist): void {
    const { known } = this;
    const [saves, isOfState] = [SAVES.test(prose), STATE_NOUNS.test(prose)];
    if (!(saves || isOfState || this.incomplete.size > 0 || RESTORES.test(prose)) || NOT_KEPT.test(prose)) return;
    // A bare number is a label only right after a word for one.
    const numbers = [
      ...prose.matchAll(/\b(?:snap\w*|checkpoint\w*|ckpt|label|round|epoch|sav\w+)\W*(?:id|no|number)?\W*(\d+)\b/g),
    ];
    const labels = [...tokens.filter((token) => /\D/.test(token)), ...numbers.map(([, number]) => number)];
    const named = tokens.map((token) => known.names.find(token)).filter((p) => p !== NONE);
    if (RESTORES.test(prose)) {
      if (isOfState || labels.some((label) => this.labels.has(label))) this.missedRestore(line, named);
      return;
    }
    if (PROTOCOL.test(prose) && !saves) return;
    if (known.provenance.labelledByOrder) {
      if (saves && isOfState && this.incomplete.size > 0)
        this.add("order", line, "may be a checkpoint, and the processes have different numbers of them", {
          claim: () => true,
        });
      return;
    }
    for (const label of labels) {
      const snapshot = this.incomplete.get(label);
      const mayBeAbsent = (p: number): boolean => named.includes(p) || (named.length === 0 && known.mayBeOf(line, p));
      if (snapshot && known.whole.run.processes.some((_, p) => snapshot.lacks(p) && mayBeAbsent(p)))
        this.add(label, line, `names the snapshot ${quote(label)}, for which some process has no checkpoint`, {
          about: [label],
          claim: (claim) => claim.name === label && isOpenToCheckpoints(claim),
        });
      else if (
        (saves || (isOfState && !STARTS.test(prose))) &&
        !this.labels.has(label) &&
        /\d/.test(label) &&
        this.shapes.has(shapeOf(label)) &&
        known.names.find(label) === NONE
      )
        this.add(label, line, `may be a checkpoint of a snapshot ${quote(label)}, which no record has`, {});
    }
  }

  finish(): Threat[] {
    return [...this.threats.values()];
  }

  /** Beside a process's own restore records, such a line is only talk of them. */
  private missedRestore(line: Skipped, named: readonly number[]): void {
    const { known } = this;
    if (this.threats.has("restore")) return;
    const candidates =
      named.length > 0 ? named : [...known.whole.run.processes.keys()].filter((p) => known.mayBeOf(line, p));
    if (candidates.some((p) => this.restorers.has(p))) return;
    this.add("restore", line, "may be a restore", {
      claim: (claim) => !claim.holds && !known.hasFirmOrphan(claim),
      recovery: () => true,
    });
  }

  private add(key: string, line: Skipped, what: string, tests: Pick<Threat, "about" | "claim" | "recovery">): void {
    if (!this.threats.has(key))
      this.threats.set(key, {
        kind: "skipped",
        at: [line],
        message: `a skipped line ${what}`,
        fix: READ_OR_IGNORE,
        hides: true,
        ...tests,
      });
  }
}
