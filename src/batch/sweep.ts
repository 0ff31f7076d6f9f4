import type { SweptAxis } from "../report/plots/model.js";
import { dashed } from "../testbed/workload/settings.js";
import { keysOf, type Setting } from "./plan.js";

export type Key = keyof Setting;

/** What each swept setting becomes in a plot. */
export interface Layout {
  /** Along the horizontal axis. `axis` has a label for each of the `values`. */
  readonly across?: { readonly key: Key; readonly values: readonly Setting[Key][]; readonly axis: SweptAxis };
  /** A line for each of its values, or a row if nothing is across. */
  readonly series?: Key;
  /** A plot for each combination of these. */
  readonly panels: readonly Key[];
}

/** Their values say what they are. */
const NAMED: readonly string[] = ["protocol", "scheme", "topology"];
/** Their defaults depend on other settings. */
const FOLLOWERS: readonly string[] = ["peers", "stations"];
const TIMES = /^(gap|delay|period|skew|absence|repair|writeTime)$|(Every|Cost)$/;
/** For these, 0 stands for never or for no limit, so it has no place on an axis of numbers. */
const ZERO_IS_OFF = /^keep$|Every$/;
const TITLES: Partial<Record<Key, string>> = { messages: "messages sent per process", peers: "peers per process" };

export function settingText(setting: Setting, keys: readonly Key[]): string {
  return keys
    .filter((key) => setting[key] !== undefined)
    .map((key) => (NAMED.includes(key) ? setting[key] : `${dashed(key)} ${setting[key]}`))
    .join(", ");
}

/** Equal for settings that agree on these keys. */
export function identity(setting: Setting, keys: readonly Key[]): string {
  return JSON.stringify(keys.map((key) => setting[key]));
}

/** The first setting with each combination of these keys. */
export function distinct(settings: readonly Setting[], keys: readonly Key[]): Setting[] {
  const first = new Map<string, Setting>();
  for (const setting of settings) if (!first.has(identity(setting, keys))) first.set(identity(setting, keys), setting);
  return [...first.values()];
}

/** The keys that vary, without those that only follow others, as `peers` follows `processes`. */
export function sweptIn(settings: readonly Setting[]): Key[] {
  const count = (keys: readonly Key[]): number => distinct(settings, keys).length;
  let swept = [...new Set(settings.flatMap(keysOf))].filter((key) => count([key]) > 1);
  for (const key of [...swept.filter((each) => FOLLOWERS.includes(each)), ...swept.toReversed()]) {
    const others = swept.filter((other) => other !== key);
    if (count(others) === settings.length) swept = others;
  }
  return swept;
}

/** Schemes that differ only in their time, such as `periodic:50` and `periodic:100`, count as numbers. */
function acrossOf(settings: readonly Setting[], key: Key): NonNullable<Layout["across"]> {
  const values = distinct(settings, [key]).map((setting) => setting[key]);
  const scheme = key === "scheme" ? `${values[0]}`.split(":")[0] : undefined;
  const place = (value: Setting[Key]): number =>
    typeof value === "number" && !(value === 0 && ZERO_IS_OFF.test(key))
      ? value
      : scheme && `${value}`.startsWith(`${scheme}:`)
        ? Number(`${value}`.slice(scheme.length + 1))
        : Number.NaN;
  const name = (TITLES[key] ?? dashed(key)) + (TIMES.test(key) ? " (time units)" : "");
  if (new Set(values.map(place).filter(Number.isFinite)).size < values.length)
    return { key, values, axis: { title: name, labels: values.map((value) => `${value ?? "none"}`) } };
  values.sort((a, b) => place(a) - place(b));
  const title = scheme
    ? `T of ${scheme}:T (${settings[0].workload === undefined ? "time units" : "in the trace's own time"})`
    : name;
  return { key, values, axis: { title, labels: values.map(String), positions: values.map(place) } };
}

/** The numeric setting with the most values goes across. Protocols are the lines, or else schemes, or another setting. */
export function layoutOf(settings: readonly Setting[]): Layout {
  const swept = sweptIn(settings);
  const ranked = swept
    .filter((key) => key !== "protocol")
    .map((key) => acrossOf(settings, key))
    .sort(
      (a, b) =>
        Number(!a.axis.positions) - Number(!b.axis.positions) ||
        Number(a.key === "scheme") - Number(b.key === "scheme") ||
        b.values.length - a.values.length,
    );
  const across = swept.length > 1 || ranked[0]?.axis.positions ? ranked[0] : undefined;
  const rest = swept.filter((key) => key !== across?.key);
  const series = rest.find((key) => key === "protocol") ?? rest.find((key) => key === "scheme") ?? rest.at(-1);
  return { across, series, panels: rest.filter((key) => key !== series) };
}
