const ESCAPE = "\x1b";
/** Terminal sequences, also as syslog spells their first character. */
const CODES = new RegExp(
  `(?:${ESCAPE}\\[|\x9b|#033\\[)[0-?]*[ -/]*[@-~]|${ESCAPE}\\][^\x07${ESCAPE}]{0,2000}(?:\x07|${ESCAPE}\\\\)|${ESCAPE}[ -/]*[0-~]`,
  "g",
);

export function withoutColour(text: string): string {
  return text.includes(ESCAPE) || text.includes("\x9b") || text.includes("#033[") ? text.replace(CODES, "") : text;
}
