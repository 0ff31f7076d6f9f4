// Random banks with snapshots, and what a brute force makes of them. It shares no code with `src`.
import { range } from "./oracle.js";

/**
 * Chandy-Lamport on FIFO channels, with amounts in whole cents. Each bug strikes one process in one snapshot: `late`
 * takes transfers before it saves, `early` closes a channel before its marker, and `balance` saves a wrong number.
 */
export function bank(random, { bug, size = 3 + random.below(2), transfers = 40, snapshots = 2 } = {}) {
  const all = range(size);
  const others = (p) => all.filter((q) => q !== p);
  const queues = all.map(() => all.map(() => []));
  const balances = all.map(() => 1000);
  const states = all.map(() => new Map());
  const events = [];
  const [victim, struck] = [random.below(size), 1 + random.below(snapshots)];
  const strikes = (name, p, s) => bug === name && p === victim && s === struck;
  const log = (type, p, more) => events.push({ type, p, ...more });
  const save = (p, s) => {
    states[p].get(s).saved = true;
    log("save", p, { s, balance: balances[p] + (strikes("balance", p, s) ? 7 : 0) });
  };
  const close = (p, q, s) => {
    const { open } = states[p].get(s);
    if (open.has(q)) log("channel", p, { q, s, held: open.get(q) });
    open.delete(q);
  };
  const begin = (p, s) => {
    states[p].set(s, { open: new Map(others(p).map((q) => [q, []])), saved: false });
    if (!strikes("late", p, s)) save(p, s);
    for (const q of others(p)) {
      queues[p][q].push({ s });
      log("marker", p, { q, s });
    }
    if (strikes("early", p, s)) close(p, random.pick(others(p)), s);
  };
  const deliver = (q, p) => {
    const message = queues[q][p].shift();
    if (message.s) {
      log("marked", p, { q, s: message.s });
      if (!states[p].has(message.s)) begin(p, message.s);
      return close(p, q, message.s);
    }
    balances[p] += message.amount;
    log("receive", p, { q, ...message });
    for (const [s, { open, saved }] of states[p]) {
      if (saved) open.get(q)?.push(message);
      else if (random.chance(0.4)) save(p, s);
    }
  };

  for (const p of all) log("start", p, { balance: 1000 });
  for (let [id, started] = [0, 0]; ; ) {
    const busy = all.flatMap((p) => all.filter((q) => queues[p][q].length > 0).map((q) => [p, q]));
    if (id === transfers && busy.length === 0) break;
    const p = id < size ? id : random.below(size);
    const q = random.pick(others(p));
    if (started < snapshots && id >= ((started + 1) * transfers) / (snapshots + 1)) begin(p, ++started);
    else if (random.chance(0.04)) log("chatter", p, { q });
    else if (id < transfers && (busy.length === 0 || random.chance(0.45))) {
      const message = { id: ++id, amount: 1 + random.below(60) };
      balances[p] -= message.amount;
      queues[p][q].push(message);
      log("send", p, { q, ...message });
    } else if (busy.length > 0) deliver(...random.pick(busy));
  }
  for (const p of all) for (const [s, { saved }] of states[p]) if (!saved) save(p, s);
  return { size, events, snapshots: range(snapshots).map((k) => facts(events, size, k + 1)) };
}

export const sum = (messages) => messages.reduce((total, { amount }) => total + amount, 0);

/** What is true of snapshot `s`, from the list of events alone. */
function facts(events, size, s) {
  const saves = range(size).map((p) => events.find((each) => each.type === "save" && each.p === p && each.s === s));
  const before = (type, p, q) =>
    events.slice(0, events.indexOf(saves[p])).filter((each) => each.type === type && each.p === p && each.q === q);
  const lacking = (some, others) => some.filter(({ id }) => !others.some((other) => other.id === id));
  const channels = events
    .filter((each) => each.type === "channel" && each.s === s)
    .map(({ p, q, held }) => {
      const [sent, received] = [before("send", q, p), before("receive", p, q)];
      return {
        from: q,
        to: p,
        held,
        sent,
        received,
        orphans: lacking(received, sent),
        flying: lacking(sent, received),
      };
    });
  const ledger = (p) =>
    channels.reduce(
      (total, each) => total + (each.to === p ? sum(each.received) : 0) - (each.from === p ? sum(each.sent) : 0),
      1000,
    );
  return {
    channels,
    consistent: channels.every(({ orphans }) => orphans.length === 0),
    recorded: channels.every(({ held, flying }) => lacking(held, flying).length + lacking(flying, held).length === 0),
    culprits: range(size).filter((p) => saves[p].balance !== ledger(p)),
    total: saves.reduce((total, { balance }) => total + balance, sum(channels.flatMap(({ held }) => held))),
  };
}
