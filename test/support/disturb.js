// Writes a story as a program, its logger and its container would, in any format.
import { gzipSync } from "node:zlib";
import { range } from "./oracle.js";
import { story } from "./stories.js";

export const HARMLESS = [
  "apart",
  "rotated",
  "gzip",
  "colour",
  "prefix",
  "chatter",
  "glued",
  "crlf",
  "alias",
  "markers",
  "broadcasts",
  "restarts",
  "supervisor",
  "beside",
  "unnamed",
];
export const HARMFUL = ["reworded", "rewordedMessage", "lostPart", "packed", "misspelt", "stuck", "split", "unmarked"];

const NAMES = [(p) => `node${p}`, (p) => ["alice", "bob", "carol", "dave"][p], (p) => `bank-${p}`, (p) => `P${p + 1}`];
const CHATTER = [
  "listening on port 4000",
  "heartbeat",
  "GC pause 12 ms, heap 3 of 8",
  "[WARN] slow disk {retries=2}",
  "config saved",
  "connected to database",
  '{"level":"info","msg":"ready","count":3}',
  "50% |#####     |",
  "Traceback (most recent call last):",
];
const two = (n) => `${n}`.padStart(2, "0");
const clockOf = (t) => `${two(Math.floor(t / 3600) % 24)}:${two(Math.floor(t / 60) % 60)}:${two(t % 60)}`;
const instant = (t) => new Date(Date.UTC(2026, 11, 31, 23, 59, 40 + t));
const STAMPS = {
  none: () => undefined,
  number: (t) => `${t + 1}`,
  nanoseconds: (t) => `${1790000000000000000n + BigInt(t)}`,
  midnight: (t) => clockOf(86380 + t),
  python: (t) => instant(t).toISOString().replace("T", " ").replace(".000Z", ",250"),
  go: (t) => instant(t).toISOString().replaceAll("-", "/").replace("T", " ").slice(0, 19),
  syslog: (t) => `${t < 20 ? "Dec 31" : "Jan  1"} ${clockOf(86380 + t)}`,
  unreadable: (t) => `${Math.floor(t / 60)}m${t % 60}s`,
};

const FORMATS = {
  jsonl: ({ process, type, peer, name, label, control, stamp }) =>
    JSON.stringify({ process, type, peer, message: name, label, control, time: stamp }).replace(
      /"time":"(\d+)"/,
      '"time":$1',
    ),
  keyed: ({ process, type, peer, name, label, control, stamp }) =>
    JSON.stringify({
      level: 30,
      ts: stamp,
      ctx: { node: process, snapshot: { id: label } },
      event: { send: "sent", recv: "received", checkpoint: "state_saved" }[type] ?? type,
      [type === "send" ? "to" : "from"]: peer,
      txId: name,
      kind: control && "marker",
      message: "something happened",
    }),
  csv: ({ process, type, peer, name, label, control, stamp }) =>
    [
      name?.replace(/^m(?=\d)/, "#"),
      process,
      type,
      peer,
      label,
      control,
      stamp?.includes(",") ? `"${stamp}"` : stamp,
    ].join(),
  prose: ({ process, type, peer, name, label, control, stamp }, ways) => {
    const what = ways.has("unnamed") ? (control ? "marker" : "cash") : name;
    const said = {
      send: `sends ${what} to ${peer}`,
      recv: `receives ${what} from ${peer}`,
      checkpoint: `saves ${label}`,
      crash: "crashes",
      restore: `restores ${label}`,
    }[type];
    return [stamp, process, said].filter(Boolean).join(" ");
  },
  govector: ({ process, type, label, control, stamp, clock, names }) => {
    const counts = clock.flatMap((count, q) => (count > 0 ? `"${names[q]}":${count}` : []));
    const text = {
      send: control ? "Sending marker" : 'Sending {"amount":5}',
      recv: "Received a message",
      checkpoint: `Saved ${label}`,
    }[type];
    return `${stamp ? `${stamp} ` : ""}${process} {${counts.join(", ")}}\nINFO ${text}`;
  },
  vectors: ({ label, clock, stamp }) => `Snapshot ${stamp ? `at ${stamp}` : label.slice(1)}\n${clock.join(" ")}`,
};

function mappingFor(format, ways, timed) {
  const control = ways.has("markers") && !ways.has("unmarked") ? "control: marker\n" : "";
  if (format === "keyed")
    return `keys: process=ctx.node type=event message=${ways.has("misspelt") ? "txid2" : "txId"} label=ctx.snapshot.id\n${control}`;
  if (format === "govector") return `checkpoint: ^Saved (?<label>\\w+)\n${control}`;
  if (format !== "prose") return undefined;
  const lead = `^${timed ? "(?<time>(?:\\w{3} +\\d+ |[\\d/-]{10} )?\\d[\\d:,ms]*) " : ""}${ways.has("alias") ? "" : "(?<process>[\\w-]+) "}`;
  const name = ways.has("unnamed") ? "\\w+" : `(?<${ways.has("misspelt") ? "msg" : "message"}>\\w+)`;
  return `send: ${lead}sends ${name} to (?<peer>[\\w-]+)
receive: ${lead}receives ${name} from (?<peer>[\\w-]+)
checkpoint: ${lead}saves (?<label>\\w+)
crash: ${lead}crashes
restore: ${lead}restores (?<label>\\w+)
${control}`;
}

/** Ways that a format has no room for are taken out of `wanted`. */
function possible(format, wanted, stamps) {
  const ways = new Set(wanted);
  const without = (...some) => some.map((way) => ways.delete(way));
  const hasClocks = format === "govector" || format === "vectors";
  if (hasClocks) without("restarts", "alias", "rewordedMessage", "split");
  if (format === "vectors") without("markers", "glued", "stuck", "reworded");
  if (format !== "prose") without("unnamed");
  if (ways.has("unnamed")) without("restarts", "broadcasts");
  if (ways.has("alias") || (format === "vectors" && !ways.has("prefix"))) ways.add("apart");
  if (!ways.has("restarts") || ways.has("alias") || ["none", "unreadable"].includes(stamps)) without("supervisor");
  if (ways.has("alias")) without("split");
  if (!ways.has("markers")) without("unmarked");
  if (!ways.has("rotated")) without("lostPart", "packed");
  return ways;
}

export function written(random, format, wanted) {
  const stamps = random.pick(
    { govector: ["none", "nanoseconds"], vectors: ["none", "midnight"] }[format] ?? Object.keys(STAMPS),
  );
  const ways = possible(format, wanted, stamps);
  const has = (way) => ways.has(way);
  const told = story(random, {
    markers: has("markers"),
    broadcasts: has("broadcasts"),
    restarts: has("restarts"),
    fifo: has("unnamed") || format === "govector",
  });
  const names = range(told.count).map(has("alias") || format === "vectors" ? NAMES[0] : random.pick(NAMES));
  const events = told.events.filter(({ type }) => format !== "vectors" || type === "checkpoint");
  const victim = random.pick(events.filter(({ type, control }) => type !== "crash" && !control));
  const hidden = random.pick(events.filter(({ type, control }) => type === "recv" && !control))?.name;
  const prefix = random.pick([
    (p) => `${names[p]}-1  | `,
    (p) => `[pod/${names[p]}-0/app] 2026-03-02T09:30:00.123456789Z `,
  ]);

  const logs = new Map();
  for (const event of events) {
    const { p, type, peers, control } = event;
    const isReworded =
      (has("reworded") && event === victim) || (has("rewordedMessage") && hidden && event.name === hidden);
    const record = {
      ...event,
      names,
      process: has("alias") ? undefined : names[p],
      peer: peers && (peers.length > 1 ? "all" : has("alias") ? `${peers[0]}` : names[peers[0]]),
      control:
        control && !(has("unmarked") && format !== "prose" && format !== "govector" && format !== "keyed")
          ? true
          : undefined,
      stamp: STAMPS[stamps](event.time),
    };
    let text = FORMATS[format](record, ways);
    if (isReworded)
      text = text
        .replace(/sends|sent|send/, "forwards")
        .replace(/receives|received|recv/, "handles")
        .replace(/saves|state_saved|checkpoint|Saved/, "persists")
        .replace(/restores?/, "rolls back to");
    if (has("stuck") && event === victim) text = random.chance(0.5) ? `${text}idle` : `idle${text}`;
    const isElsewhere = has("split") && p === victim.p && type === "checkpoint";
    const log =
      has("supervisor") && type === "crash" ? "supervisor" : isElsewhere ? "states" : has("apart") ? names[p] : "run";
    const lines = logs.get(log) ?? [];
    logs.set(log, lines);
    const last = lines.at(-1);
    if (
      has("glued") &&
      last &&
      !last.chatter &&
      !last.glued &&
      random.chance(0.1) &&
      !has("prefix") &&
      (format === "csv" ? stamps === "none" : format !== "prose" || !/^(number|nano|unread)/.test(stamps))
    )
      Object.assign(last, { text: last.text + text, glued: true });
    else lines.push({ p, text });
    if (has("chatter") && random.chance(0.3)) lines.push({ p, text: random.pick(CHATTER), chatter: true });
  }

  const ending = { jsonl: "jsonl", csv: "csv", vectors: "out" }[format] ?? "log";
  const partName = random.pick([
    (log, age) => `${log}.${ending}.${age}`,
    (log, age) => `${log}.${ending}-202603${two(20 - age)}`,
    (log, age) => `${log}-2026-03-${two(20 - age)}.${ending}`,
  ]);
  const files = {};
  for (const [log, lines] of logs) {
    const parts = has("rotated") ? Math.min(lines.length, random.pick([2, 3, 12])) : 1;
    for (const age of range(parts)) {
      const own = lines.slice(
        Math.floor((lines.length * (parts - age - 1)) / parts),
        Math.floor((lines.length * (parts - age)) / parts),
      );
      const header =
        format === "csv" && age === parts - 1
          ? [{ p: own[0].p, text: "message,process,type,peer,label,control,time" }]
          : [];
      const text = [...header, ...own]
        .flatMap(({ p, text }) =>
          text
            .split("\n")
            .map(
              (line) =>
                (has("prefix") ? prefix(p) : "") +
                (has("colour") && random.chance(0.5) ? `\x1b[1;32m${line}\x1b[0m` : line),
            ),
        )
        .map((line) => line + (has("crlf") ? "\r\n" : "\n"))
        .join("");
      const name = age === 0 ? `${log}.${ending}` : partName(log, age);
      if (has("lostPart") && age === 1 && parts > 2 && name.endsWith(".1")) continue;
      if (has("packed") && age === parts - 1 && age > 0) files[`${name}.xz`] = Buffer.from("\xfd7zXZ\0\0", "latin1");
      else if (has("gzip") && age > 0) files[`${name}.gz`] = gzipSync(text);
      else files[name] = text;
    }
  }
  if (has("beside"))
    Object.assign(files, {
      "README.md": "a sends m1 to b\n",
      "server.py": 'log({"type":"send"})\n',
      "a.pid": "4711\n",
      "state.bin": Buffer.alloc(40),
    });
  return { files, mapping: mappingFor(format, ways, stamps !== "none"), outcome: told.outcome, ways };
}

export const FORMAT_NAMES = Object.keys(FORMATS);
