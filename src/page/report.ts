import { type Failure, rollBack } from "../analysis/failure.js";
import { STANDARD_CRITERIA, type StandardCriterion } from "../analysis/graph/edges.js";
import { extremeLines } from "../analysis/graph/propagation.js";
import { lineRuleFor } from "../analysis/lines/line-rule.js";
import { PairVerdicts } from "../analysis/pairs/verdicts.js";
import { axisProblem } from "../report/diagram/layout.js";
import type { Partners } from "../report/diagram/overlay.js";
import type { Payload } from "../report/html/payload.js";
import { ANY_SEND, type Trace } from "../trace/model.js";
import { messageLabel, messageRef } from "../trace/names.js";
import { ownerOf } from "../trace/sorted.js";
import { type Bounds, boundsOf, emptyProcess } from "../trace/window.js";
import { onCycles, partPartners } from "./partners.js";

/** The embedded data, and what the page derives from it only once. */
export class Report {
  readonly trace: Trace;
  readonly bounds: Bounds;
  readonly everyone: readonly number[];
  readonly axisProblem: string | undefined;
  private pairVerdicts: Promise<PairVerdicts> | undefined;
  private readonly cyclic: Partial<Record<StandardCriterion, Uint8Array>> = {};
  private names: [send: number, name: string][] | undefined;

  constructor(readonly data: Payload) {
    this.trace = data.trace;
    this.bounds = boundsOf(data.trace, data.window);
    this.everyone = [...data.trace.run.processes.keys()];
    this.axisProblem = axisProblem(data.trace);
  }

  verdicts(): Promise<PairVerdicts> {
    this.pairVerdicts ??= PairVerdicts.decide(this.trace, this.bounds, this.data.rules, STANDARD_CRITERIA);
    return this.pairVerdicts;
  }

  /** Does what every first question needs: the engine's verdicts, and a run of the searches for the compiler. */
  async warmUp(): Promise<void> {
    await this.verdicts();
    await lineRuleFor(this.data.rules, "consistent");
    if (emptyProcess(this.bounds) !== undefined) return;
    extremeLines(this.trace, "consistent", { low: this.bounds.high, high: this.bounds.high });
    await this.partners(this.bounds.low[0], "consistent");
  }

  async partners(c: number, criterion: StandardCriterion): Promise<Partners> {
    const spans = (await this.verdicts()).partners(this.processOf(c), c, criterion);
    this.cyclic[criterion] ??=
      criterion === "consistent" ? this.data.useless : onCycles(this.trace, criterion, this.bounds);
    return partPartners(this.trace, this.bounds, criterion, this.cyclic[criterion], c, spans);
  }

  processOf(checkpoint: number): number {
    return ownerOf(this.trace.checkpoints.first, checkpoint);
  }

  /** Undefined if the rollback leaves the part of the trace that the page holds. */
  failure(at: number, failing: readonly number[]): Failure | undefined {
    const failure = rollBack(this.trace, at, new Set(failing));
    return this.data.wholeFrom?.some((c, p) => failure.line[p] < c) ? undefined : failure;
  }

  /** The sends of the messages with exactly this name, then of those whose name contains it. */
  search(text: string): number[] {
    const { run } = this.trace;
    const wanted = text.trim().toLowerCase();
    if (wanted === "") return [];
    this.names ??= [...run.kind.keys()]
      .filter((e) => run.kind[e] & ANY_SEND)
      .map((e) => [e, messageLabel(messageRef(run, e)).toLowerCase()]);
    const matches = this.names.filter(([, name]) => name.includes(wanted));
    return [...matches.filter(([, name]) => name === wanted), ...matches.filter(([, name]) => name !== wanted)].map(
      ([send]) => send,
    );
  }
}
