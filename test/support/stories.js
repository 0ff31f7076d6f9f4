// Random runs with labelled snapshots, whose verdict is worked out as they happen. It shares no code with `src`.
import { range } from "./oracle.js";

export function randomFrom(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let t = Math.imul(state ^ (state >>> 15), state | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = (n) => Math.floor(next() * n);
  return { below, chance: (p) => next() < p, pick: (items) => items[below(items.length)] };
}

/**
 * `events` are in the order in which they happen. A careful process saves before it takes a message from a later
 * snapshot. With `restarts`, all go back once to the last whole snapshot, and count their messages again from there.
 */
export function story(random, { markers, broadcasts, restarts, fifo }) {
  const count = 2 + random.below(3);
  const all = range(count);
  const carelessness = random.pick([0, 0, 0.3, 1]);
  const events = [];
  let [flying, rounds, broken] = [[], 0, false];
  const states = all.map(() => ({ round: 0, counter: 0, got: [], clock: all.map(() => 0) }));
  const saved = all.map(() => []);
  let sent = [];
  const log = (p, event, seen) => {
    const state = states[p];
    state.clock = state.clock.map((own, q) => Math.max(own, seen?.[q] ?? 0) + (q === p ? 1 : 0));
    events.push({ p, ...event, clock: state.clock, time: events.length });
    return state.clock;
  };
  const send = (p, peers, more) => {
    const name = more?.control ? `marker${states[p].round}` : `m${p}x${++states[p].counter}`;
    const clock = log(p, { type: "send", name, peers, ...more });
    const messages = peers.map((to) => ({ from: p, to, name, round: states[p].round, clock, ...more }));
    flying.push(...messages);
    if (!more?.control) sent.push(...messages);
  };
  const save = (p, round) => {
    for (const state = states[p]; state.round < round; ) {
      log(p, { type: "checkpoint", label: `s${++state.round}` });
      saved[p][state.round] = { ...state, got: [...state.got] };
      broken ||= state.got.some((message) => message.round >= state.round);
      for (const q of markers ? all : []) if (q !== p) send(p, [q], { control: true });
    }
  };
  const receive = () => {
    const { from, to } = random.pick(flying);
    const onChannel = flying.filter((each) => each.from === from && each.to === to);
    const message = fifo ? onChannel[0] : random.pick(onChannel);
    flying = flying.filter((each) => each !== message);
    if (!message.control && !random.chance(carelessness)) save(to, message.round);
    log(to, { type: "recv", name: message.name, peers: [from], control: message.control }, message.clock);
    if (message.control) save(to, message.round);
    else states[to].got.push(message);
  };
  const play = (steps) => {
    for (let i = 0; i < steps; i++) {
      const p = random.below(count);
      const others = all.filter((q) => q !== p);
      if (random.chance(0.12)) save(p, states[p].round < rounds ? rounds : ++rounds);
      else if (flying.length > 0 && random.chance(0.55)) receive();
      else send(p, broadcasts && count > 2 && random.chance(0.2) ? others : [random.pick(others)]);
    }
    rounds ||= 1;
    for (const p of all) save(p, rounds);
  };

  // Every process has a message, as in any run that is worth an audit.
  for (const p of all) send(p, [(p + 1) % count]);
  play(10 + random.below(25));
  if (restarts) {
    const round = 1 + random.below(rounds);
    log(0, { type: "crash" });
    for (const p of all) {
      log(p, { type: "restore", label: `s${round}` });
      states[p] = { ...saved[p][round], got: [...saved[p][round].got], clock: states[p].clock };
    }
    sent = sent.filter((message) => message.round < round);
    flying = sent.filter((message) => !states[message.to].got.includes(message));
    rounds = round;
    play(5 + random.below(15));
  }
  while (flying.length > (restarts ? 0 : random.below(3))) receive();
  return { count, events, outcome: broken ? "fail" : "pass" };
}
