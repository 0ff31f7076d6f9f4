import { greatest, transpose } from "d3-array";
import { linePlot, stripPlot } from "../io/plots.js";
import { grouped, some } from "../report/phrases.js";
import { endsOf, type Line, MOST_LINES } from "../report/plots/model.js";
import type { Pairing } from "./paired.js";
import type { Plan, Setting } from "./plan.js";
import type { Group, Measure } from "./summary.js";
import { distinct, identity, type Key, type Layout, layoutOf, settingText } from "./sweep.js";

export interface Figure {
  /** Of letters, digits, `_` and `-`, with `.svg`. */
  readonly file: string;
  readonly title: string;
  readonly caption: string;
  readonly svg: string;
}

/** Each list has the figures of one measure after another, the main measures first. */
export interface Figures {
  readonly main: readonly Figure[][];
  readonly others: readonly Figure[][];
  readonly paired: readonly Figure[][];
  /** The measures without a plot: those that never change, and those that have no mean. */
  readonly constant: readonly { readonly title: string; readonly value: number }[];
  readonly unknown: readonly string[];
  /** How many plots of each measure are past the limit. */
  readonly omitted: number;
  /** Nothing is swept along an axis, so the plots show each run. */
  readonly strips: boolean;
}

/** What one plot of each measure holds. */
interface Sheet {
  readonly panel: Setting;
  readonly members: readonly Setting[];
}

type Measured = Pick<Group, "setting" | "measures">;

/** A line, or a strip if it has one cell. */
interface Row extends Pick<Line, "label" | "look"> {
  readonly cells: readonly (Measure | undefined)[];
}

const FEWEST_NOTE = "The fewest is for a protocol that keeps every basic checkpoint and leaves none useless.";

const MAIN = [
  "checkpoints_per_process",
  "forced_checkpoints",
  "useless_share",
  "lost_time",
  "overhead",
  "control_messages",
  "rollback",
  "blocking_time",
  "log10_consistent_lines",
];
const [MOST_MAIN, MOST_SHEETS] = [6, 16];

function unitOf(key: string): string {
  if (/(_time|_duration|rollback|delayed_by)$/.test(key)) return " (time units)";
  if (key === "overhead") return " (share of process time)";
  const counted = /_(checkpoints|pairs|receives)$|_forced|^(control|wireless|logged)_messages$/.test(key);
  return counted || ["committed_lines", "stable_writes", "woken", "crashes"].includes(key) ? " (per run)" : "";
}

function sheetsOf(settings: readonly Setting[], { across, series, panels }: Layout): Sheet[] {
  const members = distinct(settings, series ? [series] : []);
  const parts = across ? Math.ceil(members.length / MOST_LINES) : 1;
  const edge = (part: number): number => Math.ceil((part * members.length) / parts);
  return distinct(settings, panels).flatMap((panel) =>
    Array.from({ length: parts }, (_, part) => ({ panel, members: members.slice(edge(part), edge(part + 1)) })),
  );
}

function captionOf(measures: readonly Measure[], absent: readonly string[], gaps: boolean, paired: boolean): string {
  const noun = paired ? "pair" : "run";
  const sizes = measures.map(({ byRun }) => byRun.size).sort((a, b) => a - b);
  const [least, most] = [sizes[0], sizes[sizes.length - 1]];
  const count = least === most ? grouped(most) : `${grouped(least)} to ${grouped(most)}`;
  return [
    most === 1 ? `One ${noun} each, so there are no intervals.` : `Means of ${count} ${noun}s, with 95% intervals.`,
    absent.length > 0 && `There is no mean for ${some(absent, MOST_LINES, "; ")}.`,
    !paired && measures.some(({ mean }) => (mean?.low ?? 0) < 0) && "Intervals are cut at zero.",
    gaps && "A point is missing where there is no mean.",
  ]
    .filter(Boolean)
    .join(" ");
}

/**
 * The fewest forced checkpoints that would do, from the protocols' groups at each place. It depends on the seed and
 * not on the protocol, so the group with the most runs speaks for all.
 */
function fewestOf(places: readonly (readonly Measured[])[]): Row | undefined {
  const find = (group: Measured, key: string): Measure | undefined => group.measures.find((each) => each.key === key);
  const cells = places.map((groups) =>
    greatest(
      groups.flatMap((group) => find(group, "least_forced") ?? []),
      ({ byRun }) => byRun.size,
    ),
  );
  if (!cells.some((cell) => cell?.mean)) return undefined;
  const exact = places
    .flat()
    .every((group) => find(group, "least_forced")?.mean?.mean === find(group, "least_forced_found")?.mean?.mean);
  return { label: exact ? "fewest that would do" : "lower bound on the fewest", look: "reference", cells };
}

/** Gives a function that draws the plots of a measure, named by its index, on one scale. */
function drawing(groups: readonly Measured[], layout: Layout, sheets: readonly Sheet[], pairing?: Pairing) {
  const { across, series, panels } = layout;
  const keys = [...panels, series, across?.key].filter((key): key is Key => key !== undefined);
  const bySetting = new Map(groups.map((group) => [identity(group.setting, keys), group]));
  const isShown = (setting: Setting): boolean => !pairing || setting[pairing.key] !== pairing.baseline;
  return (m: number): Figure[] => {
    const { key, title } = groups[0].measures[m];
    const ends = groups.flatMap(({ measures }) => endsOf(measures[m].mean));
    const reach = [...(key.startsWith("log10") && !pairing ? [] : [0]), ...ends];
    return sheets.flatMap(({ panel, members }, s) => {
      const placesOf = (member: Setting): Setting[] => {
        const own = { ...panel, ...(series && { [series]: member[series] }) };
        return across ? across.values.map((value) => ({ ...own, [across.key]: value })) : [own];
      };
      const groupAt = (place: Setting): Measured | undefined => bySetting.get(identity(place, keys));
      const rows = members.flatMap((member, look) => {
        const places = placesOf(member);
        const cells = places.map((place) => groupAt(place)?.measures[m]);
        const label = settingText(member, series ? [series] : member.protocol ? ["protocol"] : []);
        const gaps = cells.some((cell, i) => !cell?.mean && isShown(places[i]));
        return places.some(isShown) ? { label, look, cells, gaps } : [];
      });
      const drawn = rows.filter(({ cells }) => cells.some((cell) => cell?.mean));
      if (drawn.length === 0) return [];
      const known = drawn.flatMap(({ cells }) => cells.flatMap((cell) => (cell?.mean ? cell : [])));
      const absent = rows.filter((row) => !drawn.includes(row)).map(({ label }) => label);
      const gaps = drawn.some((row) => row.gaps);
      const fewest =
        key === "forced_checkpoints" && !pairing && (series ?? "protocol") === "protocol"
          ? fewestOf(
              transpose<Setting>(members.map(placesOf)).map((places) => places.flatMap((at) => groupAt(at) ?? [])),
            )
          : undefined;
      const all: Row[] = fewest ? [fewest, ...drawn] : drawn;
      const caption = captionOf(known, absent, gaps, pairing !== undefined) + (fewest ? ` ${FEWEST_NOTE}` : "");
      const estimates = known.some(({ inexact }) => inexact?.estimated) ? ", with estimates" : "";
      const axisTitle = `${pairing ? "difference in " : ""}${title}${unitOf(key)}${estimates}`;
      const heading = [settingText(panel, panels), pairing && `paired with ${pairing.baseline}`].filter(Boolean);
      const options = { heading: heading.join("; "), description: caption, reach, signed: pairing !== undefined };
      const lines = all.map(({ label, look, cells }): Line => ({ label, look, points: cells.map((c) => c?.mean) }));
      const strips = all.map(({ label, cells: [cell] }) => ({
        label: label || "all runs",
        values: [...(cell?.byRun.values() ?? [])],
        mean: cell?.mean,
      }));
      return {
        file: `${fileStem(key, m)}${pairing ? "-paired" : ""}${sheets.length > 1 ? `-${s + 1}` : ""}.svg`,
        title,
        caption,
        svg: across ? linePlot(axisTitle, across.axis, lines, options) : stripPlot(axisTitle, strips, options),
      };
    });
  };
}

/** A rule file may name a criterion anything. The index keeps changed names apart, also where case is ignored. */
function fileStem(key: string, index: number): string {
  const safe = key
    .toLowerCase()
    .replace(/[^a-z0-9_]+/g, "_")
    .slice(0, 60);
  return safe === key ? key : `${safe}-m${index}`;
}

export function figuresOf(groups: readonly Group[], { settings }: Plan, pairing: Pairing | undefined): Figures {
  const layout = layoutOf(settings);
  const sheets = sheetsOf(settings, layout);
  const measures = (groups[0]?.measures ?? []).map(({ key, title }, m) => {
    const cells = groups.map((group) => group.measures[m]);
    const values = new Set(cells.flatMap(({ byRun }) => [...byRun.values()]));
    const known = cells.some(({ mean }) => mean);
    const exact = !cells.some(({ inexact }) => inexact?.estimated || inexact?.bounded);
    return { m, key, title, known, value: known && exact && values.size === 1 ? [...values][0] : undefined };
  });
  const several = groups.flatMap(({ successes }) => successes).length > 1;
  const varying = measures.filter(({ known, value }) => several && known && value === undefined);
  const main = MAIN.flatMap((name) => varying.filter(({ key }) => key === name)).slice(0, MOST_MAIN);
  const draw = (chosen: typeof measures, from: readonly Measured[], paired?: Pairing): Figure[][] => {
    const one = drawing(from, layout, sheets.slice(0, MOST_SHEETS), paired);
    return chosen.map(({ m }) => one(m)).filter((figures) => figures.length > 0);
  };
  return {
    main: draw(main, groups),
    others: draw(
      varying.filter((measure) => !main.includes(measure)),
      groups,
    ),
    paired: pairing?.groups.length ? draw(main, pairing.groups, pairing) : [],
    constant: measures.flatMap(({ title, value }) => (value === undefined ? [] : { title, value })),
    unknown: measures.filter(({ known }) => !known).map(({ title }) => title),
    omitted: Math.max(0, sheets.length - MOST_SHEETS),
    strips: layout.across === undefined,
  };
}
