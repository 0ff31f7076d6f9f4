import { escaped } from "../markup.js";

const STYLE = `
:root { color-scheme: light dark; --faint: light-dark(#5b6575, #a0aab9); --grid: light-dark(#d9dee6, #323c4b); --mark: light-dark(#1d5fd1, #7db2ff) }
body { max-width: var(--width, 960px); margin: 20px auto; padding: 0 16px; font: 14px/1.45 system-ui, sans-serif }
h1 { font-size: 22px; margin-bottom: 4px; overflow-wrap: anywhere } h2 { font-size: 17px; margin: 28px 0 6px } h3 { font-size: 14px; margin: 0 }
p { margin: 4px 0 } li { margin: 6px 0; overflow-wrap: anywhere } small, thead { color: var(--faint) }
.wide { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 3px 10px; border-bottom: 1px solid var(--grid); text-align: right; vertical-align: top }
th:first-child, .words { text-align: left } .words { white-space: pre-wrap; overflow-wrap: anywhere }
figure { margin: 8px 0 } figure svg { max-width: 100%; height: auto; border: 1px solid var(--grid); border-radius: 6px }`;

/** A page that makes no request, and runs no script unless it is given one. `body` must already be markup. */
export function staticPage(title: string, body: string, style = "", script = ""): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; ${script && "script-src 'unsafe-inline'; "}style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${escaped(title)} - Cutline</title>
<style>${STYLE}${style}</style>
<h1>${escaped(title)}</h1>
${body}${script && `\n<script>${script}</script>`}
</html>
`;
}

/** Text that keeps its line breaks. */
export function wordsCell(text: string): string {
  return `<td class="words">${text.split("\n").map(escaped).join("\n")}</td>`;
}
