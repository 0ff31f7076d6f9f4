import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cutline, FOLDER, figure, generated, here, inTurns, node, row } from "./measure.js";

/** A generated run as an event log in time order. With `labelled`, the checkpoints of each instant share a label. */
function eventLog(name, processes, messages, scheme, labelled = false) {
  cutline([
    "convert",
    generated(name, processes, messages, "--scheme", scheme),
    "--to",
    "jsonl",
    "--out",
    `${name}.jsonl`,
  ]);
  const path = join(FOLDER, `${name}.jsonl`);
  const text = readFileSync(path, "utf8");
  if (labelled) writeFileSync(path, text.replace(/"checkpoint","time":(\d+)/g, '"checkpoint","label":"s$1","time":$1'));
  return { path, records: text.split("\n").length - 1 };
}

export function logs() {
  const { path, records } = eventLog("log", 100, 4750, "periodic:500", true);
  const [script, ...ours] = inTurns(
    5,
    () => node([here("plain-json.js"), path]),
    () => cutline(["analyze", path, "--no-count"]),
    () => cutline(["audit", path, "--json"]),
  );
  for (const [i, work] of [
    "`analyze --no-count`",
    `\`audit\` of ${JSON.parse(ours[1].stdout).claims.length} claims`,
  ].entries()) {
    const ratio = ours[i].seconds / script.seconds;
    row(
      `${work}, an event log of ${records.toLocaleString("en")} records`,
      `${figure(ratio)} times \`JSON.parse\` on each line (${figure(ours[i].seconds)} s against ${figure(script.seconds)})`,
      "2 times",
      ratio <= 2,
    );
  }
}

export function init() {
  const { path, records } = eventLog("init", 100, 4750, "periodic:500", true);
  const sentences = {
    send: ({ peer, message }) => `sent order ${message} to ${peer}`,
    recv: ({ peer, message }) => `received order ${message} from ${peer}`,
    checkpoint: ({ label }) => `saved snapshot ${label}`,
  };
  const lines = readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .map(
      (each) =>
        `${new Date(each.time * 10 || 0).toISOString()} INFO [${each.process ?? "main"}] ${sentences[each.type]?.(each) ?? "up"}`,
    );
  writeFileSync(join(FOLDER, "init.log"), `${lines.join("\n")}\n`);
  const [{ seconds, megabytes }] = inTurns(3, () =>
    cutline(["init", "init.log", "--out", "init.mapping"], { memory: true }),
  );
  const [drafted, known] = [["init.log", "--mapping", "init.mapping"], [path]].map((input) =>
    JSON.parse(cutline(["audit", ...input, "--json"]).stdout),
  );
  const agrees = drafted.outcome === known.outcome && drafted.claims.length === known.claims.length;
  row(
    `\`init\`, a log of ${records.toLocaleString("en")} sentences`,
    `${figure(seconds)} s; ${figure(megabytes)} MB; the audit by its draft ${agrees ? "agrees with" : "differs from"} that of the event log`,
    "10 s",
    seconds <= 10 && agrees,
  );
}

export function places() {
  const { path } = eventLog("places", 100, 4750, "periodic:500", true);
  const [bare, kept] = inTurns(
    9,
    ...[["bare"], []].map((more) => () => node([here("places.js"), path, ...more], { memory: true })),
  );
  const [time, memory] = ["seconds", "megabytes"].map((measure) => kept[measure] / bare[measure]);
  row(
    "keeping the text of that log, for witnesses to quote",
    `${figure(time)} times the time and ${figure(memory)} times the memory of an audit without it (${figure(kept.megabytes)} MB)`,
    "1.15 times each",
    time <= 1.15 && memory <= 1.15,
  );
}

export function live() {
  for (const [processes, scheme, labelled, title] of [
    [10, "periodic:500", true, "labelled snapshots"],
    [10, "random:300", false, "a domino"],
    [100, "before-receive", false, "a checkpoint before each receive"],
  ]) {
    const sizes = [50_000, 500_000].map((messages, i) =>
      eventLog(`live${i}`, processes, messages / processes, scheme, labelled),
    );
    const [small, large] = inTurns(
      3,
      ...sizes.map(
        ({ path }) =>
          () =>
            cutline(["watch", path, "--no-follow", "--json"], { memory: true, discard: true }),
      ),
    );
    const [rate, ratio] = [sizes[1].records / large.seconds, large.seconds / small.seconds];
    row(
      `\`watch\`, ${processes} processes with ${title}`,
      `${figure(rate)} records a second; 1,000,000 events take ${figure(ratio)} times as long as 100,000, and ${figure(large.megabytes)} MB`,
      "100,000; 12 times",
      rate >= 100_000 && ratio <= 12,
    );
  }
}
