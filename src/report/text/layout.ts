type Paint = (text: string) => string;

/** How the terminal wants its text. Without colour, each paint returns its text as it is. */
export interface Style {
  readonly width: number;
  readonly bold: Paint;
  readonly dim: Paint;
  readonly red: Paint;
  readonly yellow: Paint;
  readonly green: Paint;
  readonly cyan: Paint;
}

/** Breaks at spaces. Every line starts with `indent`, except that `lead` stands in for it on the first. */
export function wrap(text: string, indent: number, width: number, lead: string = " ".repeat(indent)): string {
  const lines = [""];
  for (const word of text.split(" ")) {
    const line = lines[lines.length - 1];
    if (line !== "" && indent + line.length + 1 + word.length > width) lines.push(word);
    else lines[lines.length - 1] = line === "" ? word : `${line} ${word}`;
  }
  return lead + lines.join(`\n${" ".repeat(indent)}`);
}

/** Lines that must stay as they are, such as a log's own. */
export function verbatim(lines: readonly string[], indent: number, style: Style): string[] {
  return lines.map((line) => `${" ".repeat(indent)}${style.cyan(line)}`);
}

/** Labelled values, with the values aligned. */
export function fields(rows: readonly (readonly [label: string, value: string])[], style: Style): string[] {
  const indent = Math.max(...rows.map(([label]) => label.length)) + 4;
  return rows.map(([label, value]) => wrap(value, indent, style.width, `  ${label}`.padEnd(indent)));
}

/** `align` has an `l` or `r` per column. */
export function table(rows: readonly (readonly string[])[], align: string): string[] {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    align[column] === "r" ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}

/** Sections apart by an empty line; empty sections are left out. */
export function screen(...sections: readonly (readonly string[])[]): string {
  return `${sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n")}\n`;
}
