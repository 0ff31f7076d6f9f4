const MOST_FAILURES = 50;

/** A number with more digits than a double holds is read as text, so that none of them is lost. */
export function parseJson(text: string): unknown {
  const exact = /\d{16}/.test(text)
    ? text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])-?\d{16,}(?:\.\d+)?(?![\d.eE])/g, (token) =>
        token.startsWith('"') || Number.isSafeInteger(Number(token)) ? token : `"${token}"`,
      )
    : text;
  return JSON.parse(exact);
}

export function tryJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** The offset after the brace that closes the one at `from`, or -1. */
function objectEnd(text: string, from: number): number {
  let [depth, quoted] = [0, false];
  for (let i = from; i < text.length; i++) {
    const c = text[i];
    if (quoted && c === "\\") i++;
    else if (c === '"') quoted = !quoted;
    else if (!quoted && c === "{") depth++;
    else if (!quoted && c === "}" && --depth === 0) return i + 1;
  }
  return -1;
}

interface Found {
  readonly value: object;
  readonly text: string;
  /** Words lead up to it, and are not only stuck to it. */
  readonly isIntroduced: boolean;
}

/** The JSON objects anywhere in a line, each with its text, and the text around them. */
export function objectsIn(text: string): { objects: Found[]; rest: string } {
  const objects: Found[] = [];
  const opening = /\{\s*"/g;
  let [rest, done, failures] = ["", 0, 0];
  for (let found = opening.exec(text); found && failures < MOST_FAILURES; found = opening.exec(text)) {
    const end = objectEnd(text, found.index);
    const value = end < 0 ? undefined : tryJson(text.slice(found.index, end));
    if (value === undefined) failures++;
    else {
      const isIntroduced = /\p{L}.*[\s:=('"]$/u.test(text.slice(Math.max(done, found.index - 200), found.index));
      objects.push({ value: value as object, text: text.slice(found.index, end), isIntroduced });
      rest += `${text.slice(done, found.index)} `;
      done = opening.lastIndex = end;
    }
  }
  return { objects, rest: rest + text.slice(done) };
}
