import { breachFigure } from "../../report/diagram/breach.js";
import { plural } from "../../report/phrases.js";
import type { ProgramFact } from "../../rules/rubric.js";
import type { Duty } from "../../testbed/interface/protocol.js";
import { RECOVERY_PROMISES } from "../../testbed/judging/coverage.js";
import { InputError, printable } from "../../trace/problems.js";
import type { Listing, Marking, Mistake } from "../marking.js";
import { dutiesOf, type Exam } from "./exam.js";
import type { Charge, Exhibit, Findings } from "./examine.js";

const [MOST_LINES, WIDEST] = [120, 300];

export const FACT_OF: Readonly<Record<Exclude<Duty, "uncontaminated">, ProgramFact>> = {
  "consistent-lines": "consistentLines",
  "no-useless": "noUseless",
  rdt: "rdt",
  "minimum-process": "minimumProcess",
  "non-blocking": "nonBlocking",
  terminates: "terminates",
  recovers: "recovers",
  "survivors-stay": "survivorsStay",
  "least-rollback": "leastRollback",
};

/** No program is held to `uncontaminated`. */
export const factOf = (duty: Duty): ProgramFact => FACT_OF[duty as keyof typeof FACT_OF];

const keysOf = (...facts: ProgramFact[]): string[] => facts.map((fact) => `program.${fact}`);

function listing(title: string, lines: readonly string[]): Listing {
  const shown = lines
    .slice(0, MOST_LINES)
    .map((line) => printable(line.length > WIDEST ? `${line.slice(0, WIDEST)}...` : line));
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more lines`] : [];
  return { title, text: [...shown, ...more].join("\n") };
}

function diagramOf({ trial: { judgement }, breach }: Exhibit, charge: Charge): string | undefined {
  try {
    return breachFigure(judgement.trace, judgement.audit, "The program", { ...breach, promise: charge as Duty });
  } catch (error) {
    // The run is too large to draw.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function mistakeOf(charge: Charge, exhibit: Exhibit): Mistake {
  const { breach, script, conversations } = exhibit;
  const kind = charge === "requests" ? "ignores a request" : `breaks ${charge}`;
  return {
    facts: charge === "requests" ? keysOf("actsOnRequests") : keysOf(factOf(charge), "keptShare", "broken", "proven"),
    kind: breach.text.includes("channel state") ? `${kind} by a wrong channel state` : kind,
    text: `the program ${kind}: ${breach.text}`,
    review: "unless scored",
    diagram: diagramOf(exhibit, charge),
    listings: [
      listing("The run, as a script for cutline simulate --script", script.trimEnd().split("\n")),
      ...conversations.map(({ process, exchanges }) =>
        listing(
          `What ${process} was told (>) and answered (<)`,
          exchanges.flatMap(({ event, answer }) => [`> ${event}`, `< ${answer}`]),
        ),
      ),
    ],
  };
}

export function markProgram(
  { faults, untested, stopped, work }: Findings,
  exam: Exam,
  note: (text: string) => void,
): Marking {
  const { scope, modelWork, runs } = exam;
  const duties = dutiesOf(exam);
  const kept = duties.filter((duty) => !faults.has(duty) && !untested.has(duty));
  const searched = kept.filter((duty) => !RECOVERY_PROMISES.includes(duty));
  const doubts: string[] = [];
  note(`the program was tried on ${plural(runs, "hidden run")}`);
  if (searched.length > 0 && stopped !== undefined)
    doubts.push(
      `the exhaustive search was cut short, as ${stopped}; it is no proof, and the points for ${searched.join(", ")} rest on the hidden runs`,
    );
  else if (searched.length > 0) {
    const most = `${plural(scope.sends, "message")}, ${plural(scope.rounds, "round")} and ${plural(scope.basics, "basic checkpoint")}`;
    note(`no run of ${scope.processes} processes with up to ${most} breaks ${searched.join(", ")}`);
  }
  // With no fault to show, only a person can tell a thrifty program from an idle one.
  const scarce = (["checkpoints", "lines"] as const).find((key) => work[key] < modelWork[key] / 2);
  if (faults.size === 0 && scarce)
    doubts.push(
      `the program breaks nothing, but has ${work[scarce]} ${scarce} where the protocol has ${modelWork[scarce]}`,
    );
  else if (faults.size === 0 && untested.size > 0)
    doubts.push(`the program breaks nothing, but no run put ${[...untested.keys()].join(", ")} to the test`);

  const facts: Partial<Record<ProgramFact, number | boolean>> = {
    ...Object.fromEntries(duties.map((duty) => [factOf(duty), kept.includes(duty)])),
    ...work,
    keptShare: kept.length / duties.length,
    broken: duties.filter((duty) => faults.has(duty)).length,
    untested: untested.size,
    actsOnRequests: !faults.has("requests"),
    proven: stopped === undefined && scope.sends > 0 && kept.length === duties.length,
  };
  return {
    facts: Object.fromEntries(Object.entries(facts).map(([path, value]) => [`program.${path}`, value])),
    mistakes: [
      ...Array.from(faults, ([charge, exhibit]) => mistakeOf(charge, exhibit)),
      ...Array.from(
        untested,
        ([duty, why]): Mistake => ({
          facts: keysOf(factOf(duty), "keptShare", "untested", "proven"),
          kind: `${duty} not put to the test`,
          text: `${duty} earns nothing, as it was not put to the test: ${why}`,
          review: "unless scored",
        }),
      ),
    ],
    doubts,
  };
}
