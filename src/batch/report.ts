import { staticPage, wordsCell } from "../report/html/static-page.js";
import { escaped } from "../report/markup.js";
import { brief, grouped, plural } from "../report/phrases.js";
import type { Comparison } from "../report/text/comparison.js";
import type { Figure, Figures } from "./figures.js";
import type { Pairing } from "./paired.js";
import { keysOf, type Plan, type Setting, type Shard } from "./plan.js";
import type { RunRecord } from "./record.js";
import type { Group, Measure } from "./summary.js";
import { settingText } from "./sweep.js";

/** The folder of the SVG files, beside the page. */
export const PLOTS = "plots";

const [MOST_TROUBLES, OPEN_TROUBLES, OPEN_FIGURES] = [100, 5, 6];

const STYLE = `
body { --width: 1320px } p, figcaption { overflow-wrap: anywhere }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 360px), 1fr)); gap: 8px 24px; margin-top: 10px }
figure svg { display: block; width: 100%; max-width: 520px; box-sizing: border-box; margin: 4px 0 }
details { margin: 12px 0 } summary { cursor: pointer; font-weight: 600 } a { color: var(--mark) }
td:not(.words) { white-space: nowrap } .wide th:first-child { min-width: 11em }`;

/** What a reader must know of a run that did not simply succeed. */
export function troubleOf(record: RunRecord): string | undefined {
  if (record.status === "error") return record.error;
  const [breach] = record.simulation?.breaches ?? [];
  if (breach) return `${record.setting.protocol} breaks ${breach.promise}: ${breach.text}`;
  const { status, examples = [] } = record.verification ?? {};
  if (status === "too large") return "not verified: the run is too large for brute force";
  return status === "disagrees" ? `the brute force disagrees: ${examples.join("; ")}` : undefined;
}

function shown(value: number): string {
  return Math.abs(value) >= 1e4 ? `${value < 0 ? "-" : ""}${grouped(Math.round(Math.abs(value)))}` : brief(value);
}

function cell({ mean, inexact, byRun }: Measure, paired: boolean): string {
  const caveats = [
    paired && mean && plural(byRun.size, "pair"),
    inexact?.estimated && `${inexact.estimated} estimated`,
    inexact?.bounded && `${inexact.bounded} only bounded`,
  ]
    .filter(Boolean)
    .join(", ");
  const value =
    mean === undefined
      ? "no mean"
      : shown(mean.mean) + (mean.high === undefined ? "" : ` ± ${shown(mean.high - mean.mean)}`);
  const clear = paired && ((mean?.low ?? 0) > 0 || (mean?.high ?? 0) < 0);
  return `<td>${clear ? `<strong>${value}</strong>` : value}${caveats && `<br><small>${caveats}</small>`}</td>`;
}

function variedIn({ settings }: Plan): (keyof Setting)[] {
  return keysOf(settings[0]).filter(
    (key) => key === "protocol" || new Set(settings.map((setting) => setting[key])).size > 1,
  );
}

function labelsOf(groups: Pairing["groups"], plan: Plan): string[] {
  const varied = variedIn(plan);
  return groups.map(({ setting }) => settingText(setting, varied) || "all runs");
}

export function comparisonOf(groups: readonly Group[], plan: Plan): Comparison {
  const rows = (groups[0]?.measures ?? []).map(({ key, title }, m) => ({
    key,
    title,
    means: groups.map(({ measures }) => measures[m].mean?.mean ?? null),
    margins: groups.map(({ measures }) => {
      const { mean = 0, high } = measures[m].mean ?? {};
      return high === undefined ? null : high - mean;
    }),
  }));
  return {
    labels: labelsOf(groups, plan),
    rows: rows
      .filter(({ key }) => !/_pairs$|(strong|transitless)_lines$/.test(key))
      .map((row) => {
        const estimated = groups.some(
          ({ measures }) => measures.find(({ key }) => key === row.key)?.inexact?.estimated,
        );
        return estimated ? { ...row, title: `${row.title}, with estimates` } : row;
      }),
  };
}

function tableOf(groups: Pairing["groups"], plan: Plan, paired: boolean): string {
  const differs = (m: number): boolean => groups.some(({ measures }) => [...measures[m].byRun.values()].some(Boolean));
  const rows = (groups[0]?.measures ?? []).flatMap(({ title }, m) =>
    paired && !differs(m)
      ? []
      : `<tr><th>${escaped(title)}</th>${groups.map(({ measures }) => cell(measures[m], paired)).join("")}</tr>`,
  );
  const heads = labelsOf(groups, plan).map((label) => `<th>${escaped(label)}</th>`);
  return `<div class="wide"><table>\n<thead><tr><th></th>${heads.join("")}</tr></thead>\n${rows.join("\n")}\n</table></div>`;
}

function folded(summary: string, content: string, open = false): string {
  return `<details${open ? " open" : ""}><summary>${summary}</summary>\n${content}</details>`;
}

/** The first measures are in view, up to about `OPEN_FIGURES` plots. The rest, and all of `later`, are folded away. */
function gallery(first: readonly Figure[][], later: readonly Figure[][] = []): string {
  const grid = (measures: readonly Figure[][]): string =>
    `<div class="plots">${measures
      .flat()
      .map(
        ({ file, title, caption, svg }) =>
          `<figure><h3>${escaped(title)}</h3>${svg}<figcaption><small>${escaped(caption)} <a href="${PLOTS}/${file}">${file}</a></small></figcaption></figure>`,
      )
      .join("\n")}</div>`;
  const open = first.filter((_, m) => first.slice(0, m).flat().length < OPEN_FIGURES);
  const rest = [...first.slice(open.length), ...later];
  return (
    grid(open) + (rest.length > 0 ? folded(plural(rest.length, "more measure"), grid(rest), open.length === 0) : "")
  );
}

function plotsSection({ main, others, constant, unknown, omitted, strips }: Figures, successes: number): string {
  if (successes < 2)
    return `<p>${successes === 0 ? "No" : "Only one"} run has results, so there is nothing to plot.</p>`;
  const same = [...new Set(constant.map(({ value }) => value))].map((value) => {
    const titles = constant.filter((measure) => measure.value === value).map(({ title }) => title);
    return `Always ${shown(value)} where measured: ${titles.join("; ")}.`;
  });
  const notes = [
    omitted > 0 &&
      `The sweep is too large to draw whole: each measure lacks ${plural(omitted, "plot")}. The tables have every setting.`,
    ...same,
    unknown.length > 0 && `No setting has a mean of: ${unknown.join("; ")}.`,
  ];
  return `<h2>Plots</h2>
${strips ? "<p><small>A dot is a run. A diamond is the mean, and its bar the 95% interval of the mean.</small></p>" : ""}
${gallery(main, others)}
${paragraphs(notes)}`;
}

function pairedSection({ key, baseline, groups }: Pairing, { paired }: Figures, plan: Plan): string {
  const source = plan.files.length > 0 ? "file" : "seed";
  return `<h2>Paired differences</h2>
<p>A pair is a run and the run of ${escaped(baseline)} with the same ${source} and settings. Below zero, a ${key} has less than ${escaped(baseline)}.</p>
<p><small>Each interval is for one comparison. Among many, about one in twenty misses the true difference.</small></p>
${gallery(paired)}
${folded("Table of paired differences", `<p><small>With half the 95% interval, and in bold if the interval leaves out zero. Measures in which no pair differs are only in paired.csv.</small></p>\n${tableOf(groups, plan, true)}`)}`;
}

function paragraphs(texts: readonly (string | false)[]): string {
  return texts.map((text) => (text ? `<p>${escaped(text)}</p>` : "")).join("");
}

/** A static page: it has no script, and nothing in it depends on where or when it was made. */
export function batchPage(
  groups: readonly Group[],
  plan: Plan,
  shard: Shard,
  figures: Figures,
  pairing: Pairing | undefined,
): string {
  const present = keysOf(plan.settings[0]);
  const varied = variedIn(plan);
  const records = groups.flatMap((group) => group.records);
  const verdicts = groups.flatMap((group) => group.successes.flatMap((run) => run.verification ?? []));
  const troubles = records.filter((record) => troubleOf(record) !== undefined);
  const total = (key: "pairs" | "lines" | "disagreements"): number =>
    verdicts.reduce((sum, verdict) => sum + verdict[key], 0);
  const facts = [
    `${plural(records.length, "run")}, ${grouped(records.filter(({ status }) => status === "error").length)} with errors${shard.of > 1 ? `: only shard ${shard.index} of ${shard.of}` : ""}.`,
    plan.files.length > 0
      ? `From ${plural(plan.files.length, "file")}.`
      : `${plan.protocols ? "Simulated" : "Generated"} with the seeds ${plan.seed} to ${plan.seed + plan.runs - 1}.`,
    present.length > varied.length &&
      `In every run: ${settingText(
        plan.settings[0],
        present.filter((key) => !varied.includes(key)),
      )}.`,
    (plan.from ?? plan.to) !== null && `Window: ${plan.from ?? "start"} to ${plan.to ?? "end"}.`,
    plan.verify &&
      `Rechecked from the definitions: ${plural(total("pairs"), "pair")} and ${plural(total("lines"), "global checkpoint")}, with ${plural(total("disagreements"), "disagreement")}.`,
  ];
  const troubleRows = troubles
    .slice(0, MOST_TROUBLES)
    .map((record) => `<tr><th>${record.run}</th>${wordsCell(record.name)}${wordsCell(troubleOf(record) ?? "")}</tr>`);
  const more =
    troubles.length > MOST_TROUBLES ? `<p>And ${troubles.length - MOST_TROUBLES} more, in runs.jsonl.</p>` : "";
  const successes = records.filter(({ status }) => status === "ok").length;
  const body = `${paragraphs(facts)}
${troubles.length > 0 ? `<h2>Runs that need a look</h2>${folded(plural(troubles.length, "run"), `<table class="troubles">${troubleRows.join("\n")}</table>${more}`, troubles.length <= OPEN_TROUBLES)}` : ""}
${plotsSection(figures, successes)}
${pairing && successes > 1 ? pairedSection(pairing, figures, plan) : ""}
<h2>Means</h2>
${folded("Table of means", `<p><small>With half the 95% interval. There is no mean if some run has no global checkpoints or only bounds. A mean per round or per crash is over the runs that have one. Runs with errors are left out.</small></p>\n${tableOf(groups, plan, false)}`, figures.main.length === 0)}`;
  return staticPage("Batch", body, STYLE);
}
