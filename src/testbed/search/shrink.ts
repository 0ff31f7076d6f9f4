import { rounded, tickOf } from "../workload/delays.js";
import type { Action, Pin, Scenario } from "../workload/scenario.js";
import { SETTING_NAMES, type Settings } from "../workload/settings.js";

/** The control delays of the run if it still shows the fault. */
export type Reproduce = (scenario: Scenario) => Promise<readonly Pin[] | undefined>;

const MOST_TRIES = 5000;

/**
 * Removes actions and processes, and moves settings to the `plain` ones, while the fault stays. No single action or
 * process of the result can go, unless tries ran out.
 */
export async function shrink(start: Scenario, plain: Settings, reproduce: Reproduce): Promise<Scenario> {
  let best = start;
  let tries = 0;
  /** While control delays are pinned, dropping one message leaves the others as they were. */
  const attempt = async (change: Partial<Scenario>, repin = true): Promise<boolean> => {
    const candidate = { ...best, ...change };
    const pins = tries++ < MOST_TRIES ? await reproduce(candidate) : undefined;
    if (pins) best = repin ? { ...candidate, pins } : candidate;
    return pins !== undefined;
  };
  /** Tries to drop all such items, then each half of them, and so on down to each one. */
  const thin = async (key: "actions" | "pins", isMeant: (item: Action | Pin) => boolean): Promise<void> => {
    const meant = (): (Action | Pin)[] => best[key].filter(isMeant);
    for (let size = meant().length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
      for (let end = meant().length; end > 0; end -= size) {
        const gone = new Set(meant().slice(Math.max(0, end - size), end));
        await attempt({ [key]: best[key].filter((item) => !gone.has(item)) }, key === "actions");
      }
    }
  };

  const simplifySettings = async (): Promise<void> => {
    for (const name of SETTING_NAMES)
      if (name !== "processes" && !(name === "stations" && needsStations(best)) && best.settings[name] !== plain[name])
        await attempt({ settings: { ...best.settings, [name]: plain[name] } });
  };

  await attempt({});
  await simplifySettings();
  const size = (): number => best.actions.length + best.settings.processes;
  for (let before = Number.POSITIVE_INFINITY; size() < before; ) {
    before = size();
    // A fault may need hundreds of rounds and one message, so each kind is thinned by itself, and those two last.
    const kinds = [...new Set(best.actions.map(({ kind }) => kind))];
    const isCounted = (kind: string): number => Number(kind === "round" || kind === "basic");
    for (const kind of kinds.sort((a, b) => isCounted(a) - isCounted(b)))
      await thin("actions", (item) => "kind" in item && item.kind === kind);
    for (let p = best.settings.processes - 1; p >= 0 && best.settings.processes > 2; p--) {
      if (p >= best.settings.processes || (await attempt(withoutProcess(best, p)))) continue;
      // Hosts are dealt to the stations in turn, so dropping one for each station leaves the others in their cells.
      const { stations, processes } = best.settings;
      if (stations > 1 && p + stations <= processes && processes - stations >= 2) {
        let fewer = best;
        for (let k = 0; k < stations; k++) fewer = { ...fewer, ...withoutProcess(fewer, p) };
        if (await attempt(fewer)) continue;
      }
      for (const heir of partnersOf(best, p)) if (await attempt(withoutProcess(best, p, heir))) break;
    }
  }
  await simplifySettings();
  await attempt({ seed: 1 });
  const idle = best.actions[0]?.time - tickOf(best.settings.delay);
  const earlier = <T extends Action | Pin>(each: T): T => ({ ...each, time: rounded(Math.max(0, each.time - idle)) });
  if (idle > 0) await attempt({ actions: best.actions.map(earlier), pins: best.pins.map(earlier) });
  await thin("pins", () => true);
  return best;
}

/** With fewer stations its script would name one that is not there. */
function needsStations({ actions }: Scenario): boolean {
  return actions.some(({ kind }) => kind === "handoff" || kind === "disconnect" || kind === "doze");
}

function partnersOf({ actions }: Scenario, p: number): Set<number> {
  return new Set(
    actions.flatMap((each) =>
      each.kind !== "send" ? [] : each.to === p ? each.process : each.process === p ? each.to : [],
    ),
  );
}

/** An `heir` takes over what the process did, which shortens a chain of messages by one link. */
function withoutProcess({ settings, actions, pins }: Scenario, gone: number, heir?: number): Partial<Scenario> {
  const moved = (p: number): number => (p === gone ? moved(heir as number) : p > gone ? p - 1 : p);
  const stays = (from: number, to?: number): boolean =>
    heir === undefined ? from !== gone && to !== gone : to === undefined || moved(from) !== moved(to);
  return {
    settings: { ...settings, processes: settings.processes - 1 },
    actions: actions
      .filter((action) => stays(action.process, action.kind === "send" ? action.to : undefined))
      .map((action) => ({
        ...action,
        process: moved(action.process),
        ...(action.kind === "send" && { to: moved(action.to) }),
      })),
    pins: pins
      .filter(({ from, to }) => stays(from, to))
      .map((pin) => ({ ...pin, from: moved(pin.from), to: moved(pin.to) })),
  };
}
