const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " " };

/** The text of the HTML that a platform's editor saves, laid out as a Word document's is. */
export function typedText(html: string, unread: (what: string) => void): string {
  if (/<(img|iframe|object|video|audio|svg|math|a)\b/i.test(html)) unread("a picture or a link");
  if (/<(s|del|strike)\b|line-through/i.test(html)) unread("text that is struck out");
  return html
    .replace(/<head\b.*?<\/head>|<!--.*?-->/gis, "")
    .replace(/<tr\b.*?<\/tr>/gis, (row) =>
      row
        .split(/<\/t[dh]>/i)
        .slice(0, -1)
        .map((cell) =>
          linesOf(cell)
            .trim()
            .replace(/\s*\n\s*/g, "; "),
        )
        .join("\t")
        .concat("\n"),
    )
    .replace(/^.*$/s, linesOf)
    .replace(/&(?:#(x?)([\da-f]{1,5})|(\w+));/gi, (whole, hex: string, digits?: string, name?: string) =>
      digits
        ? String.fromCodePoint(Number.parseInt(digits, hex ? 16 : 10) || 0xfffd)
        : name && Object.hasOwn(ENTITIES, name)
          ? ENTITIES[name]
          : whole,
    );
}

function linesOf(html: string): string {
  return html
    .replace(/<br\b[^<>]*>|<\/(p|div|li|h\d|pre)>/gi, "\n")
    .replace(/<sup\b[^<>]*>/gi, "^")
    .replace(/<[/!]?[a-z][^<>]*>/gi, "");
}
