/** The words and numbers of a name, in lower case and without leading zeros: `Node_07` has `node` and `7`. */
function wordsOf(name: string): string[] {
  return (name.toLowerCase().match(/\p{L}+|\d+/gu) ?? []).map((word) => word.replace(/^0+(?=\d)/, ""));
}

/** Whether the words of `short` stand in a row in `long`, as `a` does in `a-snapshots`. */
export function isShortFor(short: string, long: string): boolean {
  return wordsOf(short).length > 0 && ` ${wordsOf(long).join(" ")} `.includes(` ${wordsOf(short).join(" ")} `);
}

/**
 * Finds the process that a peer's name can only mean, as `0` means `node0`. A process that is named after its file or
 * container may also be known by a part of that name, or by its number after another word.
 */
export class Aliases {
  private readonly numbers: (string | undefined)[];

  constructor(
    private readonly processes: readonly string[],
    private readonly isDerived: (process: string) => boolean,
  ) {
    // A number that all share, such as a replica's, tells none apart.
    const lists = processes.map((name) => wordsOf(name).filter((word) => /^\d/.test(word)));
    const numbered = lists.filter((list) => list.length > 0);
    this.numbers = lists.map((list) => {
      const own = list.filter((number, i) => list.length === 1 || numbered.some((other) => other[i] !== number));
      return own.length === 1 ? own[0] : undefined;
    });
  }

  find(peer: string): string | undefined {
    const { processes, isDerived } = this;
    const numbers = wordsOf(peer).filter((word) => /^\d/.test(word));
    const isBare = (name: string): boolean => /^\d+$/.test(name);
    const letters = (name: string): string => wordsOf(name.replace(/\d/g, " ")).join();
    const tests: ((name: string, p: number) => boolean)[] = [
      (name) => !isBare(peer) && isDerived(name) && isShortFor(peer, name),
      (name, p) =>
        numbers.length === 1 &&
        numbers[0] === this.numbers[p] &&
        (isBare(peer) || isBare(name) || isDerived(name) || letters(name) === letters(peer)),
    ];
    for (const test of tests) {
      const found = processes.filter(test);
      if (found.length > 0) return found.length === 1 ? found[0] : undefined;
    }
    return undefined;
  }
}

/** `m12` and `m7` have one shape. */
export function shapeOf(name: string): string {
  return name.replace(/\d+/g, "0");
}
