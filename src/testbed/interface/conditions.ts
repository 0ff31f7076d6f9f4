// A verdict holds under two kinds of condition: what the simulator did for the protocol, and what no run did to it.

/** What the simulator does, or knows, that a real system would have to provide. */
export const SERVICES = {
  "reliable-network": "no message is lost or garbled, and no station fails",
  "known-bounds": "every party knows the longest delay, and how far clocks can be apart",
  "clock-sync": "a clock can be set to within the skew of the true time, at no cost",
  "serial-rounds": "a round starts only when the one before is over everywhere",
  "round-numbers": "the simulator numbers the rounds, and tells the initiator",
  "host-directory": "a station can look up where any host is, at no cost",
  "clean-moves": "before a host moves or disconnects its link is emptied, and its record moves with it at no cost",
  "link-reports": "a station learns at no cost that its host has delivered a message, or has stored a checkpoint",
  proxy: "a station keeps a disconnected host's state, and acts for it",
  "serial-crashes": "a crash waits until the last recovery is over",
  "crash-ends-round": "at a crash, the round under way is dropped at every process and station",
  incarnations: "the transport numbers the recoveries, and drops the messages of an earlier one",
  resending: "after a recovery, the transport sends again each message that is still wanted, at no cost",
  determinism: "a process that is given the same messages in the same order does the same again",
  "replay-order": "the simulator supplies the order of the receives that a crash wiped",
  "perfect-tests": "an acceptance test takes no time, and fails exactly if the state is contaminated",
  shadow: "p1 has a shadow on its host, which gets each input at the same instant and logs what it would send",
  "serial-errors": "a software recovery and the recovery from a crash wait for each other",
} as const;
export type Service = keyof typeof SERVICES;

/** What a protocol or a recovery may say that it withstands. No run has one unless a setting asks for it. */
export const HAZARDS = [
  "overlapping-rounds",
  "refusals",
  "crashes-in-recovery",
  "slow-writes",
  "garbage-collection",
] as const;
export type Hazard = (typeof HAZARDS)[number];

export const WIDE = 64;
export const LONG = 300;

/** What may happen in a run. A run is wide with over `WIDE` processes, and long if one takes `LONG` checkpoints. */
export const TRIALS = [
  "reordering",
  "handoffs",
  "disconnections",
  "crashes",
  ...HAZARDS,
  "wide-runs",
  "long-runs",
] as const;
export type Trial = (typeof TRIALS)[number];

/** Those that a protocol does without if it came through this trial. */
const LIFTED_BY: Partial<Record<Service, Trial>> = {
  "serial-rounds": "overlapping-rounds",
  "serial-crashes": "crashes-in-recovery",
};

/** The services that some runs relied on, in the order of the table. */
export function reliedOn(used: ReadonlySet<Service>, tried: ReadonlySet<Trial>): Service[] {
  return (Object.keys(SERVICES) as Service[]).filter((service) => {
    const trial = LIFTED_BY[service];
    return used.has(service) && !(trial && tried.has(trial));
  });
}

/** What no run did. A protocol without rounds is spared the trials of those. */
export function notTried(tried: ReadonlySet<Trial>, hasRounds: boolean): Trial[] {
  const ofRounds: readonly Trial[] = ["overlapping-rounds", "refusals"];
  return TRIALS.filter((trial) => !tried.has(trial) && (hasRounds || !ofRounds.includes(trial)));
}
