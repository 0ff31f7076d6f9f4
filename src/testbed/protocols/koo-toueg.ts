import type { Checkpoint, Protocol } from "../interface/protocol.js";
import { receivedSince } from "./shared/history.js";
import { SOURCES } from "./shared/sources.js";

type Decision = "commit" | "abort";

type Body = { readonly type: "request"; readonly label: number } | { readonly type: "ready" | "refuse" | Decision };

export const kooToueg: Protocol<undefined, Body> = {
  name: "koo-toueg",
  source: `Koo and Toueg, as told by ${SOURCES.slides}`,
  summary: "two phases over the processes that the initiator depends on, which send nothing in between",
  assumes: ["fifo"],
  promises: ["consistent-lines", "no-useless", "minimum-process"],
  withstands: ["refusals", "slow-writes", "garbage-collection"],
  recoveries: ["koo-toueg", "global-restart"],
  process(self) {
    let tentative: Checkpoint | undefined;
    let parent: number | undefined;
    /** Those that it asked, each with the label of the last message received from it. */
    let cohorts = new Map<number, number>();
    /** Their answers, and its own write. */
    let awaited = 0;
    let allWilling = true;

    const decide = (decision: Decision): void => {
      if (tentative === undefined) return;
      if (decision === "commit") self.commit(tentative);
      else self.discard(tentative);
      tentative = undefined;
      for (const cohort of cohorts.keys()) self.send(cohort, { type: decision });
      self.unblock();
    };

    const answered = (willing: boolean): void => {
      allWilling &&= willing;
      if (--awaited > 0) return;
      if (parent === undefined) decide(allWilling ? "commit" : "abort");
      else self.send(parent, { type: allWilling ? "ready" : "refuse" });
    };

    const take = (asker?: number): void => {
      tentative = self.checkpoint("tentative");
      self.block();
      parent = asker;
      cohorts = new Map();
      for (const { from, serial } of receivedSince(self, tentative))
        cohorts.set(from, Math.max(serial, cohorts.get(from) ?? 0));
      for (const [cohort, label] of cohorts) self.send(cohort, { type: "request", label });
      [awaited, allWilling] = [cohorts.size + 1, true];
      self.whenWritten(tentative, () => answered(true));
    };

    const isUnrecorded = (peer: number, label: number): boolean =>
      self.sent.slice(self.latest.sent).some(({ to, serial }) => to === peer && serial <= label);

    return {
      onInitiate() {
        if (self.willing()) take();
      },
      onControl(from, body) {
        if (body.type === "request") {
          if (tentative || !isUnrecorded(from, body.label)) self.send(from, { type: "ready" });
          else if (self.willing()) take(from);
          else self.send(from, { type: "refuse" });
        } else if (body.type === "commit" || body.type === "abort") decide(body.type);
        else answered(body.type === "ready");
      },
    };
  },
};
