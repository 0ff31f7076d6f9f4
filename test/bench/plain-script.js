// The yardstick: split the file and look each message's name up in a Map, and nothing more. It reads no time, keyword
// or peer, checks nothing, and relies on the benchmark's trace, where every third field is a name that no other message has.
import { readFileSync } from "node:fs";

const seen = new Map();
let matched = 0;
for (const line of readFileSync(process.argv[2], "latin1").split("\n")) {
  const fields = line.split(",");
  for (let i = 2; i < fields.length; i += 3) {
    if (seen.has(fields[i])) matched++;
    else seen.set(fields[i], i);
  }
}
console.log(matched);
