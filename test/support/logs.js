// A world as the records of an event log, with random claims.
import fc from "fast-check";
import * as oracle from "./oracle.js";
import { worlds } from "./worlds.js";

const claimPicks = fc.record({
  picks: fc.array(fc.option(fc.nat(59), { freq: 6, nil: undefined }), { minLength: 4, maxLength: 4 }),
  criterion: fc.constantFrom("consistent", "consistent", ...oracle.CRITERIA),
  kind: fc.constantFrom(
    "plain",
    "plain",
    "label",
    "channels",
    "channels",
    "missing",
    "extra",
    "recovery",
    "right recovery",
  ),
  sound: fc.boolean(),
});

function claimOf(world, { picks, criterion: wanted, kind, sound }, i) {
  const criterion = kind === "label" || kind.includes("recovery") ? "consistent" : wanted;
  const everything = { from: 0, to: world.end };
  const good = oracle.lines(world, criterion, everything);
  const recovery = oracle.recovery(world, world.end).line;
  const base =
    kind === "right recovery"
      ? recovery
      : sound
        ? good[(picks[0] ?? 0) % good.length]
        : world.checkpoints.map((list, p) => (picks[p] ?? 0) % list.length);
  const chosen = base.map((k, p) =>
    (p > 0 && picks[p] === undefined) || (kind === "label" && k === 0) ? undefined : k,
  );
  const line = chosen.flatMap((k, p) => (k === undefined ? [] : oracle.idOf(world, p, k)));
  const actual = oracle
    .crossing(world, oracle.cutOf(world, chosen))
    .inTransit.map((m) => ({ message: m.name, from: world.names[m.from], to: world.names[m.to] }));
  const inTransit = { channels: actual, missing: actual.slice(1), extra: [...actual, { message: "m1" }] }[kind];
  const extendable = oracle.lines(world, criterion, everything, chosen).length > 0;
  const isRecovery = !kind.includes("recovery") || chosen.every((k, p) => k === undefined || k === recovery[p]);
  const holds = extendable && isRecovery && (inTransit === undefined || inTransit.length === actual.length);
  const record = {
    type: "claim",
    name: `c${i}`,
    line,
    criterion,
    inTransit,
    recovery: kind.includes("recovery") || undefined,
  };
  return { name: `c${i}`, kind, chosen, criterion, extendable, holds, record };
}

/** `streams` has each process's records, and then one stream per claim record. */
export const logs = fc.tuple(worlds, fc.array(claimPicks, { maxLength: 4 })).map(([world, wanted]) => {
  const all = wanted
    .map((picks, i) => claimOf(world, picks, i))
    .filter(({ kind, record }) => record.line.length > (kind === "label" ? 1 : 0));
  const label = all.find(({ kind }) => kind === "label");
  const claims = all.filter((claim) => claim.kind !== "label" || claim === label);
  const streams = world.names.map((process, p) => {
    const checkpointsAt = (position) =>
      world.checkpoints[p].flatMap((c, k) =>
        k > 0 && c.position === position
          ? { process, type: "checkpoint", label: label?.chosen[p] === k ? label.name : undefined, time: c.time / 10 }
          : [],
      );
    const events = world.events[p].flatMap(({ type, message: m, time }, e) => [
      ...checkpointsAt(e),
      {
        process,
        type,
        peer: world.names[type === "send" ? m.to : m.from],
        message: m.name,
        time: time / 10,
        control: (m.control && (type === "send" || e % 2 === 0)) || undefined,
      },
    ]);
    return [
      { process, type: "join" },
      ...events,
      ...checkpointsAt(world.events[p].length),
      ...(p % 2 ? [{ process, type: "leave" }] : []),
    ];
  });
  const records = claims.filter((claim) => claim !== label).map(({ record }) => [record]);
  return {
    world,
    claims,
    streams: [...streams, ...records],
    [fc.toStringMethod]: () => jsonl([...streams, ...records].flat()),
  };
});

export const jsonl = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

/** Merges streams, keeping the order within each. */
export function interleave(streams, choices) {
  const left = streams.map((stream) => [...stream]);
  const merged = [];
  for (let i = 0; left.some((stream) => stream.length > 0); i++) {
    const open = left.filter((stream) => stream.length > 0);
    merged.push(open[(choices[i % choices.length] + Math.floor(i / choices.length)) % open.length].shift());
  }
  return merged;
}

export const choices = fc.array(fc.nat(59), { minLength: 1, maxLength: 40, size: "max" });

/** The log with its processes declared, so that they keep the world's order. */
export const logOf = ({ world, streams }, order) =>
  jsonl([
    { type: "start", time: 0, processes: world.names },
    ...interleave(streams, order),
    { type: "end", time: world.end / 10 },
  ]);

/** A result without its pointers into the input, which differ between two savings of one run. */
export const withoutSources = (result) =>
  JSON.parse(JSON.stringify(result, (key, value) => (key === "sources" ? undefined : value)));
