// Small random runs with overtaken, lost, repeated, control and self-addressed messages, ties and skewed clocks.
import fc from "fast-check";
import { parseTrace } from "../../src/index.ts";
import { seeded } from "./depth.js";
import { range } from "./oracle.js";

const tenths = fc.constantFrom(0, 0, 1, 2, 3, 10);
const step = fc.record({
  type: fc.constantFrom("send", "send", "send", "recv", "recv", "recv", "recv", "ckpt", "ckpt", "ckpt"),
  process: fc.nat(11),
  pick: fc.nat(59),
  gap: tenths,
  name: fc.constantFrom("", "", "", "", "", "again", "again", "ctl"),
});

const SCHEMES = {
  paper: { before: ["send"], after: ["recv"] },
  "every-event": { before: [], after: ["send", "recv"] },
  "after-send": { before: [], after: ["send"] },
  "before-receive": { before: ["recv"], after: [] },
  "before-send": { before: ["send"], after: [] },
  "after-receive": { before: [], after: ["recv"] },
};

function play(count, steps) {
  const names = range(count).map((p) => `p${p + 1}`);
  const [events, taken, entries] = [0, 1, 2].map(() => names.map(() => []));
  const clocks = names.map(() => 0);
  const messages = [];
  for (const { type, process, pick, gap, name } of steps) {
    let p = process % count;
    if (type === "ckpt") taken[p].push({ position: events[p].length, time: clocks[p] + gap });
    else if (type === "send") {
      const to = count === 1 || pick === 59 ? p : (p + 1 + (pick % (count - 1))) % count;
      const message = {
        name: name || `m${messages.length + 1}`,
        from: p,
        to,
        send: events[p].length,
        control: name === "ctl",
      };
      message.occurrence = messages.filter((m) => m.name === message.name && m.from === p && m.to === to).length + 1;
      messages.push(message);
      events[p].push({ type, message, time: clocks[p] + gap });
    } else {
      const pending = messages.filter((m) => m.receive === undefined);
      if (pending.length === 0) continue;
      const wanted = pending[pick % pending.length];
      const message = pending.find((m) => m.name === wanted.name && m.from === wanted.from && m.to === wanted.to);
      p = message.to;
      message.receive = events[p].length;
      events[p].push({ type, message, time: clocks[p] + gap });
    }
    clocks[p] += gap;
    const message = events[p].at(-1)?.message;
    entries[p].push(
      type === "ckpt"
        ? `ckpt,${gap / 10}`
        : `${type},${names[type === "send" ? message.to : message.from]},${message.name},${gap / 10}`,
    );
  }
  const text = names.map((name, p) => `${name}:${entries[p].join(":")}\n`).join("");
  return { names, events, messages, taken, text, end: Math.max(...clocks) };
}

function placeAt(events, time) {
  const send = events.findIndex((event) => event.time === time && event.type === "send" && !event.message.control);
  return { position: send >= 0 ? send : events.filter((event) => event.time <= time).length, time };
}

function withCheckpoints(world, source) {
  const { names, events, taken, end } = world;
  if (source === "inline" && taken.flat().length > 0) return [taken, {}];
  if (source === "file") {
    const checkpoints = names.map((name, p) => `${name}:${taken[p].map((c) => c.time / 10).join(",")}\n`).join("");
    return [taken.map((list, p) => list.map((c) => placeAt(events[p], c.time))), { checkpoints }];
  }
  if (source === "periodic") {
    const period = Math.max(3, Math.ceil(end / 4));
    const times = range(Math.floor(end / period)).map((i) => (i + 1) * period);
    return [events.map((list) => times.map((time) => placeAt(list, time))), { scheme: `periodic:${period / 10}` }];
  }
  const { before, after } = SCHEMES[source] ?? SCHEMES.paper;
  const around = ({ type, message, time }, position) =>
    message.control
      ? []
      : [
          ...(before.includes(type) ? [{ position, time }] : []),
          ...(after.includes(type) ? [{ position: position + 1, time }] : []),
        ];
  return [events.map((list) => list.flatMap(around)), source === "inline" ? {} : { scheme: source }];
}

export const worlds = fc
  .record({
    count: fc.constantFrom(1, 2, 2, 3, 3, 3, 4, 4),
    steps: fc.array(step, { maxLength: 34, size: "max" }),
    source: fc.constantFrom(
      "inline",
      "inline",
      "inline",
      "inline",
      "inline",
      "file",
      "file",
      "periodic",
      ...Object.keys(SCHEMES),
    ),
    span: fc.option(fc.tuple(fc.nat(40), fc.nat(100)), { freq: 2 }),
  })
  .map(({ count, steps, source, span }) => {
    const world = play(count, steps);
    const [taken, reading] = withCheckpoints(world, source);
    const [from, to] = (span ?? [0, 100])
      .map((percent) => Math.round((percent * world.end) / 100))
      .sort((a, b) => a - b);
    const options = span ? { from: from / 10, to: to / 10 } : {};
    return {
      ...world,
      checkpoints: taken.map((list) => [{ position: 0, time: 0 }, ...list]),
      reading: { ...reading, control: /^ctl$/ },
      window: { from, to },
      options,
      [fc.toStringMethod]: () => JSON.stringify({ text: world.text, ...reading, ...options }),
    };
  });

export const traceOf = (world) => parseTrace(world.text, world.reading);

export function forAll(arbitraries, predicate, runs = 250) {
  return fc.assert(fc.asyncProperty(...arbitraries, predicate), seeded(runs, 20061024));
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export function refOf(world, { name, from, to, occurrence }) {
  return { message: name, from: world.names[from], to: world.names[to], ...(occurrence > 1 && { occurrence }) };
}

export const sorted = (items) => items.map((item) => JSON.stringify(item)).sort();
