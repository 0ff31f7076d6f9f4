import type { ClaimResult, RecoveryResult } from "../result.js";
import type { Judged, Threat } from "./threat.js";

/** Picks the threats that are worth testing against a verdict, so that many of both do not cost their product. */
export class Docket {
  private readonly places = new Map<Threat, number>();
  private readonly general: Threat[] = [];
  private readonly byName = new Map<string, Threat[]>();
  private readonly finders = new Set<NonNullable<Threat["among"]>>();

  constructor(threats: readonly Threat[]) {
    for (const threat of threats) {
      if (!(threat.claim ?? threat.recovery)) continue;
      this.places.set(threat, this.places.size);
      if (threat.among) this.finders.add(threat.among);
      else if (threat.about === undefined) this.general.push(threat);
      for (const name of threat.about ?? []) if (!this.byName.get(name)?.push(threat)) this.byName.set(name, [threat]);
    }
  }

  /** In their order. The first threat of all that changes the verdict is among them. */
  against(result: ClaimResult | RecoveryResult, judged?: Judged): readonly Threat[] {
    if (this.general.length === this.places.size) return this.general;
    const names = new Set([result.name, ...(result.witness?.messages ?? []).map(({ message }) => message)]);
    return [
      ...this.general,
      ...[...names].flatMap((name) => this.byName.get(name) ?? []),
      ...[...this.finders].flatMap((among) => among(judged)),
    ].sort((a, b) => (this.places.get(a) as number) - (this.places.get(b) as number));
  }
}
