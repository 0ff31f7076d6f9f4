// Reads and audits a log through the library: node places.js FILE [bare]
import { audit, readTrace } from "../../dist/index.js";

const [path, bare] = process.argv.slice(2);
console.log((await audit(await readTrace(path, { keepText: bare === undefined }))).outcome);
