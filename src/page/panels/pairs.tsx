import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { pairsIn } from "../../analysis/pairs/blocks.js";
import { grouped } from "../../report/phrases.js";
import { useResult } from "../hooks.js";
import { Picker } from "../picker.js";
import type { PanelProps } from "../state.js";
import type { Mode, Panel } from "./mode.js";

/** Five processes make ten pairs, which is as many as colours and dashes keep apart. */
const MOST_PROCESSES = 5;

export function usePairs({ report, state: { tab, paired, criterion }, update }: PanelProps): Panel {
  const names = report.trace.run.processes;
  const active = tab === "Pairs";
  const verdicts = useResult(() => (active ? report.verdicts() : undefined), [report, active]).value;
  const { mode, counts } = useMemo(() => {
    const couples = paired.flatMap((i) => paired.filter((j) => j > i).map((j) => [i, j] as const));
    const mode: Mode = {
      overlay: {},
      lanes: paired,
      caption: `The ${criterion} pairs.`,
      pairing: verdicts && { verdicts, criterion, couples },
    };
    return {
      mode,
      counts: verdicts ? couples.map(([i, j]) => [i, j, pairsIn(verdicts.between(i, j, criterion))]) : [],
    };
  }, [verdicts, paired, criterion]);
  const body = (): VNode => (
    <>
      <Picker
        label={names.length > MOST_PROCESSES ? `Pairs among (up to ${MOST_PROCESSES})` : "Pairs among"}
        names={names}
        chosen={paired}
        most={MOST_PROCESSES}
        onChange={(chosen) => update({ paired: chosen })}
      />
      {paired.length < 2 && <p class="faint">Choose two or more processes.</p>}
      <table id="pairs">
        <thead>
          <tr>
            <th>processes</th>
            <th>{criterion} pairs</th>
          </tr>
        </thead>
        <tbody>
          {counts.map(([i, j, count]) => (
            <tr key={`${i} ${j}`}>
              <th>
                {names[i]} and {names[j]}
              </th>
              <td>{grouped(count)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="faint">
        A pair is judged on the messages between its two processes only, so it may still not extend to a global
        checkpoint.
      </p>
    </>
  );
  return { mode, body };
}
