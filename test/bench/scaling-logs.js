// Logs that grow along one dimension. Each takes its size, and yields records, or lines of text.

function randomBelow(seed = 7) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

const namesOf = (count) => Array.from({ length: count }, (_, p) => `n${p}`);
const FOUR = namesOf(4);
const send = (process, peer, message, more) => ({ process, type: "send", peer, message, ...more });
const receive = (process, peer, message) => ({ process, type: "recv", peer, message });
const exchange = (from, to, message, more) => [send(from, to, message, more), receive(to, from, message)];
const save = (process, label, more) => ({ process, type: "checkpoint", label, ...more });
const restore = (process, more) => ({ process, type: "restore", ...more });
const crash = (process) => ({ process, type: "crash" });

/** Rounds of messages between random processes. `close` gives the records that end a round, which counts from 1. */
function* rounds(count, processes, messages, close) {
  const below = randomBelow();
  for (let round = 1; round <= count; round++) {
    for (let i = 0; i < messages; i++) {
      const from = below(processes.length);
      const to = (from + 1 + below(processes.length - 1)) % processes.length;
      yield* exchange(processes[from], processes[to], `m${round}-${i}`);
    }
    yield* close(round);
  }
}

const snapshot = (processes, label) => processes.map((process) => save(process, label));
const ids = (processes, index) => processes.map((process) => `${process}:${index}`);
const allBack = (more) => [crash("n0"), ...FOUR.map((process) => restore(process, more))];

export const events = (size) => rounds(10, namesOf(10), size / 20, (round) => snapshot(namesOf(10), `s${round}`));

export const processes = (size) => rounds(3, namesOf(size), 2 * size, (round) => snapshot(namesOf(size), `s${round}`));

export const labels = (size) => rounds(size, FOUR, 2, (round) => snapshot(FOUR, `s${round}`));

export const partial = (size) =>
  rounds(size, FOUR, 2, (round) =>
    FOUR.map((process, p) => save(process, (round + p) % 4 < 2 ? `s${round}` : undefined)),
  );

/** One message of each round is never received. */
export const lossy = (size) =>
  rounds(size, FOUR, 1, (round) => [send("n0", "n1", `lost${round}`), ...snapshot(FOUR, `s${round}`)]);

export const records = (size) =>
  rounds(size, FOUR, 2, (round) => [
    send("n0", "n1", `late${round}`),
    ...snapshot(FOUR),
    receive("n1", "n0", `late${round}`),
    { type: "claim", name: `c${round}`, line: ids(FOUR, round), inTransit: [`late${round}`] },
  ]);

/** The claims come last, in no order. The stride is a prime that divides no size. */
export function* shuffled(size) {
  yield* rounds(size, FOUR, 2, () => snapshot(FOUR));
  for (let i = 0; i < size; i++) yield { type: "claim", name: `c${i}`, line: ids(FOUR, 1 + ((i * 7919) % size)) };
}

export const failing = (size) =>
  rounds(size, FOUR, 0, (round) => [
    save("n0", `s${round}`),
    ...exchange("n0", "n1", `early${round}`),
    save("n1", `s${round}`),
  ]);

function* zigzag(size, labelOfFirst, labelOfSecond, close = () => []) {
  for (let round = 1; round <= size; round++) {
    yield save("n0", labelOfFirst(round));
    yield* exchange("n0", "n1", `ping${round}`);
    yield save("n1", labelOfSecond(round));
    yield* exchange("n1", "n0", `pong${round}`);
    yield* close(round);
  }
}

const labelOf = (round) => `s${round}`;
const none = () => undefined;
export const domino = (size) => zigzag(size, labelOf, labelOf);

/** Each claim names one checkpoint, which is on a Z-cycle. */
export const useless = (size) =>
  zigzag(size + 1, none, none, (round) =>
    round > 1 ? [{ type: "claim", name: `c${round}`, line: [`n0:${round}`] }] : [],
  );

export const recoveries = (size) =>
  rounds(size, FOUR, 2, (round) => [
    ...snapshot(FOUR),
    ...exchange("n0", "n1", `x${round}`),
    ...allBack({ checkpoint: round }),
  ]);

/** Every restart goes back to one checkpoint, and uses the same names again. */
export function* crashLoop(size) {
  yield* snapshot(FOUR, "base");
  for (let round = 0; round < size; round++)
    yield* [...exchange("n0", "n1", "again"), ...snapshot(FOUR, "next"), ...allBack({ label: "base" })];
}

/** Every second snapshot is undone. */
export const undone = (size) =>
  rounds(size, FOUR, 2, (round) => [
    ...snapshot(FOUR, `kept${round}`),
    ...exchange("n0", "n1", `x${round}`),
    ...snapshot(FOUR, `gone${round}`),
    ...allBack({ label: `kept${round}` }),
  ]);

/** Only the process that crashes goes back, which leaves an orphan. */
export const orphaning = (size) =>
  rounds(size, FOUR, 2, (round) => [
    ...snapshot(FOUR),
    ...exchange("n0", "n1", `x${round}`),
    crash("n0"),
    restore("n0", { checkpoint: round }),
  ]);

/** In each snapshot, one unit is on its way round a ring. */
export function* balances(size) {
  const held = [100, 100, 100, 100];
  for (const process of FOUR) yield { process, type: "join", balance: 100 };
  for (let round = 0; round < size; round++) {
    const [from, to, label] = [round % 4, (round + 1) % 4, `s${round}`];
    yield send(FOUR[from], FOUR[to], `t${round}`, { amount: 1 });
    held[from]--;
    yield* FOUR.map((process, p) => save(process, label, { balance: held[p] }));
    yield receive(FOUR[to], FOUR[from], `t${round}`);
    held[to]++;
    yield { process: FOUR[to], type: "channel", peer: FOUR[from], label, messages: [`t${round}`] };
  }
}

/** One snapshot, with a message in each channel of a ring. */
export function* channels(size) {
  const all = namesOf(size);
  const next = (p) => all[(p + 1) % size];
  for (const [p, process] of all.entries()) yield send(process, next(p), `t${p}`);
  yield* snapshot(all, "s1");
  for (const [p, peer] of all.entries()) {
    yield receive(next(p), peer, `t${p}`);
    yield { process: next(p), type: "channel", peer, label: "s1", messages: [`t${p}`] };
  }
}

/** Pairs of processes take snapshots of their own. */
export function* pairs(size) {
  for (let p = 0; p < size; p += 2)
    yield* [...exchange(`n${p}`, `n${p + 1}`, `m${p}`), ...snapshot([`n${p}`, `n${p + 1}`], `s${p}`)];
}

export const chatter = (size) =>
  rounds(size, FOUR, 2, (round) => [...snapshot(FOUR, `s${round}`), `cache warmed in ${round % 97} ms`]);

/** A skipped line in each round may be the receive of a message that was sent before the snapshot, which is harmless. */
export const doubts = (size) =>
  rounds(size, FOUR, 1, (round) => [
    send("n0", "n1", `q${round}`),
    `n1 received q${round} from n0`,
    ...snapshot(FOUR, `s${round}`),
  ]);
