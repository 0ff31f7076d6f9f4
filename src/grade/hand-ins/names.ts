// Letters that are no base letter with a mark.
const PLAIN: Readonly<Record<string, string>> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
};
const SPELLED_OUT: Readonly<Record<string, string>> = { ä: "ae", ö: "oe", ü: "ue", ø: "oe", å: "aa" };
const MOST_REORDERED = 7;

/** In lower case and without accents. Digits are words of their own. */
export function wordsOf(name: string): string[] {
  const bare = name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f'’]/g, "")
    .replace(/[ßæœøłđðþı]/g, (letter) => PLAIN[letter]);
  return bare.match(/[\p{L}\p{M}]+|\p{N}+/gu) ?? [];
}

/** A name's words as systems write them: without accents, with them spelled out, or without the letters that bear them. */
export function spellingsOf(name: string): string[][] {
  const lower = name.normalize().toLowerCase();
  const forms = [lower, lower.replace(/[äöüøå]/g, (letter) => SPELLED_OUT[letter]), lower.replace(/[ß-ž]/g, "")];
  return [...new Set(forms)].map(wordsOf).filter((words) => words.length > 0);
}

/** Words run together, as Canvas writes them. Numbers stay apart, so that 1 and 2 are not 12. */
export function joined(words: readonly string[]): string {
  return words.join(" ").replace(/(?<!\d) | (?!\d)/g, "");
}

/** Whether `text` is all of the words run together, in any order. Those of a name with a number keep their order. */
export function spells(text: string, words: readonly string[]): boolean {
  if (words.length > MOST_REORDERED || words.some((word) => /\d/.test(word))) return text === joined(words);
  if (words.length === 0) return text === "";
  return words.some((word, i) => text.startsWith(word) && spells(text.slice(word.length), words.toSpliced(i, 1)));
}
