import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Overlay, Steps } from "../../report/diagram/overlay.js";
import { lanesTouched } from "../../report/diagram/path.js";
import { grouped, plural } from "../../report/phrases.js";
import type { Report } from "../report.js";
import type { PanelProps } from "../state.js";

/** The lanes for a witness. A path's processes come first, in its order. Undefined leaves the user's choice. */
export function witnessLanes(
  report: Report,
  overlay: Overlay = {},
  only: boolean,
  shown: readonly number[],
): number[] | undefined {
  const lanes = lanesTouched(report.trace, overlay);
  if (lanes.length === 0) return undefined;
  return only ? lanes : overlay.path && [...new Set([...lanes, ...shown])];
}

export function WitnessOnly({ state: { witnessOnly }, update }: PanelProps): VNode {
  return (
    <p>
      <label>
        <input type="checkbox" checked={witnessOnly} onChange={() => update({ witnessOnly: !witnessOnly })} />
        Show only the witness's processes
      </label>
    </p>
  );
}

/** The steps of a witness, with the buttons and keys that go through them. */
export function StepList({ state: { step }, update, steps }: PanelProps & { readonly steps: Steps }): VNode {
  const { texts, count } = steps;
  const list = useRef<HTMLOListElement>(null);
  const next = Math.min(texts.length, (step ?? 0) + 1);
  const previous = step === undefined || step === 1 ? undefined : step - 1;
  useLayoutEffect(() => {
    const onKey = ({ key, target, ctrlKey, metaKey, altKey }: KeyboardEvent): void => {
      if (ctrlKey || metaKey || altKey || (target as Element).matches("[type=search], [type=number]")) return;
      if (/^[np]$/i.test(key)) update({ step: /n/i.test(key) ? next : previous });
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });
  useLayoutEffect(() => {
    if (step !== undefined) list.current?.children[step - 1]?.scrollIntoView({ block: "nearest" });
  }, [step]);
  // Never `disabled`, which would drop the keyboard's focus at either end.
  const button = (label: string, to: number | undefined, key?: string): VNode => (
    <button type="button" aria-disabled={to === step} aria-keyshortcuts={key} onClick={() => update({ step: to })}>
      {label}
      {key && <kbd>{key}</kbd>}
    </button>
  );
  return (
    <div class="steps">
      <div class="row stepper">
        {button("Previous", previous, "P")}
        {button("Next", next, "N")}
        {button("Whole", undefined)}
        <output id="step">{step === undefined ? plural(count, "step") : `${step} of ${grouped(count)}`}</output>
      </div>
      <ol id="steps" ref={list}>
        {texts.map((text, i) => (
          <li key={i}>
            <button type="button" aria-current={i + 1 === step && "step"} onClick={() => update({ step: i + 1 })}>
              <b>{i + 1}</b>
              <span>{text}</span>
            </button>
          </li>
        ))}
      </ol>
      {texts.length < count && (
        <p class="faint">
          and {plural(count - texts.length, "more step")}; <code>--json</code> lists their messages
        </p>
      )}
    </div>
  );
}
