/**
 * A long log with whatever can go wrong in one: messages that are late, lost or delivered twice, restores that leave
 * orphans, and claims of every kind about any checkpoints. Long, so that searches leap and dominoes fall far.
 */
export function longLog(seed, { restores = seed % 2 === 0 } = {}) {
  let state = Math.imul(seed, 0x9e3779b1);
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (list) => list[below(list.length)];
  const names = ["a", "b", "c", "d"].slice(0, 2 + below(3));
  const [saving, losing, replays] = [pick([3, 8, 25]), pick([0, 0, 3]), restores && below(3) === 0];
  const own = new Map(names.map((name) => [name, { taken: 0, standing: [0] }]));
  const [records, flying, arrived, claims] = [[{ type: "start", processes: names }], [], [], []];
  let time = 0;
  const log = (process, type, more) => records.push({ process, type, ...more, time: ++time });
  const save = (process, label) => {
    own.get(process).standing.push(++own.get(process).taken);
    log(process, "checkpoint", { label, storage: restores && below(9) === 0 ? pick(["volatile", "host"]) : undefined });
  };
  const some = () => (below(2) ? names : names.filter((_, p) => p === time % names.length || below(2)));

  for (let step = 0; step < 500; step++) {
    const [process, roll] = [pick(names), below(100)];
    if (roll < saving) save(process);
    else if (roll < saving + 2) for (const each of some()) save(each, `s${step}`);
    else if (roll < saving + 6) {
      const recovery = pick([
        undefined,
        undefined,
        undefined,
        { recovery: true, at: time || 1 },
        { recovery: true, at: time || 1, fail: [process] },
      ]);
      const criterion = pick(["consistent", "consistent", "consistent", "strong", "transitless"]);
      const line = some().map((each) => `${each}:${own.get(each).standing.at(-1 - below(2)) ?? 0}`);
      const inTransit = below(4) === 0 ? flying.slice(0, 2).map(({ message }) => message) : undefined;
      claims.splice(below(claims.length + 1), 0, {
        type: "claim",
        name: `c${step}`,
        line,
        criterion,
        ...recovery,
        inTransit,
      });
    } else if (roll < saving + 8 && restores) {
      log(process, "crash", { name: `r${step}`, hard: below(3) === 0 });
      for (const each of new Set([process, ...some()])) {
        const { standing } = own.get(each);
        standing.length = Math.max(1, standing.length - pick([0, 0, 1, 3]));
        log(each, "restore", {
          name: `r${step}`,
          checkpoint: standing.at(-1),
          replayed: replays && below(2) ? 0 : undefined,
        });
      }
      if (arrived.length > 0) flying.push(arrived.at(-1 - below(Math.min(4, arrived.length))));
    } else if (below(flying.length + 2) > 1) {
      const [{ from, to, message }] = flying.splice(below(flying.length), 1);
      arrived.push({ from, to, message });
      log(to, "recv", { peer: from, message });
      if (replays && below(2)) log(to, "log", { peer: from, message });
    } else {
      const to = pick(names.filter((name) => name !== process));
      log(process, "send", { peer: to, message: `m${step}` });
      if (below(100) >= losing) flying.push({ from: process, to, message: `m${step}` });
    }
  }
  return [...records, ...claims];
}
