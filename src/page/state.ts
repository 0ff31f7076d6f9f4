import type { StandardCriterion } from "../analysis/graph/edges.js";
import type { Report } from "./report.js";

export const TABS = ["Recovery", "Checkpoints", "Lines", "Pairs", "Findings"] as const;
export type Tab = (typeof TABS)[number];

/** What the user has chosen. Everything on the page is derived from this. */
export interface State {
  readonly tab: Tab;
  readonly criterion: StandardCriterion;
  readonly at: number;
  readonly failing: readonly number[];
  readonly selected?: number;
  /** In process order, at most one per process. */
  readonly pins: readonly number[];
  readonly lineNumber: number;
  readonly paired: readonly number[];
  readonly exhibit: number;
  /** The step of the witness that the reader is at, from 1. Undefined shows it whole. */
  readonly step?: number;
  readonly shown: readonly number[];
  /** While a witness is shown, hide the processes that it does not touch. */
  readonly witnessOnly: boolean;
  /** The send of the message that a search or a click found. */
  readonly found?: number;
  readonly points: boolean;
  readonly causal: boolean;
  readonly dark: boolean;
}

export type Update = (change: Partial<State>) => void;

export interface PanelProps {
  readonly report: Report;
  readonly state: State;
  readonly update: Update;
}

export function initialState({ everyone, data, axisProblem }: Report): State {
  return {
    tab: (data.audit ?? data.advice) ? "Findings" : "Recovery",
    criterion: "consistent",
    at: data.window.to,
    failing: everyone,
    pins: [],
    lineNumber: 0,
    paired: everyone.slice(0, 3),
    exhibit: 0,
    shown: everyone,
    witnessOnly: everyone.length > 12 && data.advice === undefined,
    points: false,
    causal: axisProblem !== undefined,
    dark: matchMedia("(prefers-color-scheme: dark)").matches,
  };
}

/** Another witness starts whole. */
export function updated(old: State, change: Partial<State>): State {
  const state = { ...old, ...change };
  const isSame = (["tab", "exhibit", "pins", "criterion"] as const).every((key) => state[key] === old[key]);
  return isSame ? state : { ...state, step: undefined };
}

/** Pins a checkpoint in place of any other on its process, or unpins it. */
export function togglePin(report: Report, { pins }: State, c: number): Partial<State> {
  const others = pins.filter((pin) => report.processOf(pin) !== report.processOf(c));
  return { pins: pins.includes(c) ? others : [...others, c].sort((a, b) => a - b), lineNumber: 0 };
}
