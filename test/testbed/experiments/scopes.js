// Searches every built-in protocol in the two scopes of docs/reference/exhaustive.md, and prints the most messages that it reaches.
import { hunt, protocols } from "../../../dist/index.js";

const SCOPES = [
  { processes: 3, rounds: 1, basics: 2, sends: 3 },
  { processes: 2, rounds: 2, basics: 3, sends: 3 },
];

for (const { name } of protocols()) {
  const cells = [];
  for (const scope of SCOPES) {
    const { exhaustive, counterexample } = await hunt(name, { exhaustive: true, states: 1e6, ...scope });
    if (counterexample) throw new Error(`${name}: ${counterexample.breach.text}\n${counterexample.script}`);
    cells.push(exhaustive.complete ? scope.sends : (exhaustive.provenSends ?? exhaustive.stopped));
  }
  console.log(`${name}: ${cells.join("; ")}`);
}
