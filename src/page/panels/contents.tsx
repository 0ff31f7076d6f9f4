import type { VNode } from "preact";
import type { SnapshotContents } from "../../audit/result.js";
import { plural, some } from "../../report/phrases.js";

const MOST_ROWS = 60;

/** What a snapshot holds, as a sum that can be followed. */
export function Contents({ contents }: { readonly contents: SnapshotContents }): VNode {
  const { states, channels, sum, expected } = contents;
  const rows = [
    ...states.flatMap(({ checkpoint, values }) =>
      Object.entries(values).map(([name, value]) => [checkpoint, name, value]),
    ),
    ...channels.map(({ from, to, count, messages, amount }) => [
      `${from ?? "any"} to ${to}`,
      messages?.length ? some(messages, 6, ", ") : count === null ? "recorded" : plural(count, "message"),
      amount ?? "",
    ]),
  ];
  return (
    <table id="contents">
      <tbody>
        {rows.slice(0, MOST_ROWS).map(([where, what, value], i) => (
          <tr key={i}>
            <th>{where}</th>
            <td class="words">{what}</td>
            <td>{value}</td>
          </tr>
        ))}
        {rows.length > MOST_ROWS && (
          <tr class="faint">
            <td colSpan={3}>and {plural(rows.length - MOST_ROWS, "more row")}</td>
          </tr>
        )}
        {sum !== null && (
          <tr class={expected === null || expected === sum ? "good" : "error"}>
            <th>sum</th>
            <td class="words">{expected === null || expected === sum ? "" : `should be ${expected}`}</td>
            <td>{sum}</td>
          </tr>
        )}
      </tbody>
    </table>
  );
}
