import type { Rules } from "../../rules/rule.js";
import type { Duty, PromiseName, Variant } from "../../testbed/interface/protocol.js";
import { Search } from "../../testbed/search/exhaustive/search.js";
import type { Scenario } from "../../testbed/workload/scenario.js";
import type { Exam } from "./exam.js";
import { Overtime } from "./meter.js";

/** Unlike a hunt, it goes on past a fault, so that one broken promise hides no other. Returns why it ended early. */
export async function searchScope(
  variant: Variant,
  promises: readonly PromiseName[],
  { scope, states }: Exam,
  rules: Rules,
  onFault: (duty: Duty, scenario: Scenario) => void,
): Promise<string | undefined> {
  try {
    const search = new Search(variant, promises, rules, states);
    return (await search.within(scope, ({ promise, scenario }) => onFault(promise, scenario))).stopped;
  } catch (error) {
    if (error instanceof Overtime) return error.message;
    throw error;
  }
}
