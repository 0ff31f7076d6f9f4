import type { WitnessMessage } from "../../analysis/witness/types.js";
import { NONE } from "../../trace/model.js";
import type { Doubt, Spot } from "../../trace/provenance.js";
import { type Case, isOpenToCheckpoints, type Judged, restsOn, type Threat } from "./threat.js";

type Tests = Pick<Threat, "hides" | "claim" | "recovery">;
type TestsOf = { readonly [Kind in Doubt["kind"]]: (doubt: Doubt & { kind: Kind }, known: Case) => Tests };

/** What each kind of doubt that a reader records can change. */
const TESTS: TestsOf = {
  unread: (_, known) => ({
    hides: true,
    claim: (claim) => !known.hasFirmOrphan(claim) || known.isNumbered(claim),
    recovery: () => true,
  }),
  misread: () => ({ hides: true, claim: () => true, recovery: () => true }),
  order({ process, checkpoints, recoveries }, known) {
    const p = known.names.find(process);
    const moves = ({ members, partial }: Judged): boolean =>
      checkpoints === undefined || (checkpoints.length > 0 && (partial || checkpoints.includes(members.get(p) ?? 0)));
    const spares = (claim: Judged): boolean =>
      claim.witness?.kind === "messages" &&
      !restsOn(claim.witness, ({ from, to }) => from === process || to === process);
    return { claim: (claim) => moves(claim) && !spares(claim), recovery: () => recoveries };
  },
  checkpoint: ({ checkpoints, isMoved }, { names }) => ({
    claim({ holds, partial, witness, members }): boolean | readonly Spot[] {
      const spotsOf = (p: number): readonly Spot[] | undefined => checkpoints.get(p)?.get(members.get(p) ?? 0);
      if (!holds && (!isMoved || witness?.kind === "incomplete")) return false;
      if (partial) return true;
      const isShaken = ({ from, to }: WitnessMessage): boolean => [from, to].some((end) => spotsOf(names.find(end)));
      if (witness?.kind === "messages" && !restsOn(witness, isShaken)) return false;
      return [...members.keys()].map(spotsOf).find((spots) => spots) ?? false;
    },
  }),
  gap({ process }, known) {
    const p = known.names.find(process);
    return {
      hides: known.incomplete.some(({ members, lacks }) => members.length === 1 && p !== NONE && lacks(p)),
      claim: (claim) => known.isNumbered(claim) || (!claim.members.has(p) && isOpenToCheckpoints(claim)),
    };
  },
  pairing({ sends }, known) {
    const guessed = new Set(sends);
    const falls: NonNullable<Threat["recovery"] & Threat["claim"]> = ({ witness }) =>
      restsOn(witness, (message) => guessed.has(known.sendOf(message)));
    return { claim: falls, recovery: falls };
  },
  overtaken: ({ between }, { whole }) => ({
    claim({ holds, members }): Spot[] | false {
      const processes = holds ? [...whole.run.processes.keys()] : [];
      for (const p of processes) {
        for (const q of processes) {
          const ends = p === q ? [] : between([p, members.get(p)], [q, members.get(q)]);
          if (ends.length > 0) return ends;
        }
      }
      return false;
    },
  }),
};

export function recordedThreats(known: Case): Threat[] {
  return known.provenance.doubts.map((doubt) => {
    const { kind, message, fix, at } = doubt;
    return { kind, message, fix, at, ...(TESTS[kind] as (doubt: Doubt, known: Case) => Tests)(doubt, known) };
  });
}
