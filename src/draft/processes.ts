import { best, freeFields, type Groups, type Row, type Template, valuesOf } from "./template.js";
import { FROM, LABEL, SELF, TO } from "./words.js";

/** Gives all the spellings of a process one name: `node0.log`, `N0` and `0` are all `0`. */
export class Spellings {
  private readonly known = new Map<string, string>();
  private readonly words: ReadonlySet<string>;

  constructor(templates: readonly Template[]) {
    const peers = templates.flatMap((template) =>
      freeFields(template).flatMap((i) =>
        TO.test(template.fields[i].lead) || FROM.test(template.fields[i].lead) ? valuesOf(template, i) : [],
      ),
    );
    this.words = new Set(peers.map((peer) => peer.toLowerCase()));
  }

  of(written: string | undefined = ""): string {
    let name = this.known.get(written);
    if (name === undefined) {
      const lower = written.toLowerCase();
      // Compose adds a replica's number to a service's name.
      const [plain] = [lower, lower.replace(/[-_]1$/, "")].filter(
        (each, i) =>
          i === 1 ||
          ((each.match(/\d+/g)?.length ?? 0) < 2 && !this.words.has(each.replace(/[-_]1$/, ""))) ||
          this.words.has(each),
      );
      const numbers = plain.match(/\d+/g) ?? [];
      name =
        numbers.length === 1
          ? `${Number(numbers[0])}`
          : (plain.split(/[^\p{L}]+/u).find((word) => numbers.length === 0 && this.words.has(word)) ?? plain);
      this.known.set(written, name);
    }
    return name;
  }

  /** By its field or, with none, by its file. */
  at({ values, owner }: Row, field: number | undefined): string {
    return this.of(field === undefined ? owner : values[field]);
  }
}

/** The processes of a run, and how its lines of messages name their own. */
export class Cast {
  constructor(
    readonly spellings: Spellings,
    readonly names: ReadonlySet<string>,
    /** The words before the process in a message's line. Undefined if that is its file's. */
    private readonly lead: string | undefined,
    /** The processes as the lines of messages spell their own. */
    private readonly written: ReadonlySet<string> = new Set(),
  ) {}

  /** The fields whose values are all processes. */
  fieldsOf(template: Template, taken?: Groups): number[] {
    return freeFields(template, taken).filter(
      (i) =>
        !LABEL.test(template.fields[i].lead) &&
        valuesOf(template, i).every((value) => this.names.has(this.spellings.of(value))),
    );
  }

  /** `{}` if it is the process of the file, and undefined if nothing says whose line it is. */
  ownerOf(template: Template): Groups | undefined {
    const byFile = template.rows.every((row) => this.names.has(this.spellings.at(row, undefined)));
    if (byFile && this.lead === undefined) return {};
    const process = best(this.fieldsOf(template), (i) => {
      const { lead } = template.fields[i];
      const isSpeltSo = valuesOf(template, i).every((value) => this.written.has(value));
      return (
        2 * Number(lead === this.lead) +
        Number(isSpeltSo) +
        Number(SELF.test(lead)) -
        4 * Number(FROM.test(lead) || TO.test(lead))
      );
    });
    return process === undefined ? (byFile ? {} : undefined) : { process };
  }

  of(row: Row, { process, to }: Groups): string {
    return this.spellings.at(row, process ?? to);
  }
}
