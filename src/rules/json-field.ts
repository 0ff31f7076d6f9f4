import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { type Place, type Problems, quote, suggest } from "../trace/problems.js";

interface Document {
  readonly text: string;
  readonly problems: Problems;
  /** The offset of every complaint, inside a string. */
  readonly fixed?: number;
}

/** A value in a rule file that knows its rule, its path and its place, so that any complaint can name them. */
export class JsonField {
  private constructor(
    private readonly document: Document,
    private readonly node: Node | undefined,
    private readonly offset: number,
    private readonly owner: string,
    private readonly path: string,
  ) {}

  static parse(text: string, problems: Problems): JsonField {
    const errors: ParseError[] = [];
    let root: Node | undefined;
    try {
      root = parseTree(text, errors, { allowTrailingComma: true });
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      problems.fatal({}, "the JSON is nested too deeply");
    }
    if (text.trim() === "")
      problems.fatal({ line: 1, column: 1 }, "the file is empty; write a rule, or a list of rules");
    if (errors.length > 0) {
      const what = printParseErrorCode(errors[0].error)
        .replace(/\B[A-Z]/g, " $&")
        .toLowerCase();
      problems.fatal(placeAt(text, errors[0].offset), `this is not JSON: ${what}`);
    }
    return new JsonField({ text, problems }, root, 0, "", "");
  }

  get type(): Node["type"] | undefined {
    return this.node?.type;
  }

  /** A name for a rule that has none, as the engine allows: its file and its place there. */
  get unnamed(): string {
    return `${this.document.problems.file.replace(/^.*[\\/]/, "").slice(0, 80)} ${this.owner}`;
  }

  get value(): unknown {
    return this.node && getNodeValue(this.node);
  }

  /** The JSON inside a string, as the engine's `toJSON` leaves a rule in a list. Its places are the string's. */
  unquoted(): JsonField {
    if (this.type !== "string" || !/^\s*\{/.test(this.value as string)) return this;
    const errors: ParseError[] = [];
    const node = parseTree(this.value as string, errors);
    const document = { ...this.document, fixed: this.offset };
    return errors.length > 0 ? this : new JsonField(document, node, 0, this.owner, this.path);
  }

  /** This field as the root of the paths in later messages. */
  named(owner: string): JsonField {
    return new JsonField(this.document, this.node, this.offset, owner, "");
  }

  get(key: string): JsonField {
    const child = this.properties().find(([name]) => name.value === key)?.[1];
    const path = this.path === "" ? key : `${this.path}.${key}`;
    return new JsonField(this.document, child, child?.offset ?? this.offset, this.owner, path);
  }

  items(): JsonField[] {
    const children = this.type === "array" ? (this.node?.children ?? []) : [];
    return children.map(
      (child, i) => new JsonField(this.document, child, child.offset, this.owner, `${this.path}[${i}]`),
    );
  }

  fail(message: string): undefined {
    const where = [this.owner, this.path].filter((part) => part !== "").join(", ");
    this.document.problems.error(
      placeAt(this.document.text, this.document.fixed ?? this.offset),
      where === "" ? message : `${where}: ${message}`,
    );
    return undefined;
  }

  expect(type: Node["type"], what: string): boolean {
    if (this.type !== type) this.fail(this.node ? `must be ${what}` : `is missing; give ${what}`);
    return this.type === type;
  }

  /** Refuses other keys and repeated ones, since a slip there would silently change the rule. */
  expectObject(keys: readonly string[]): boolean {
    if (!this.expect("object", `an object with ${keys.join(", ")}`)) return false;
    const names: string[] = this.properties().map(([name]) => name.value);
    names.forEach((key, i) => {
      if (!keys.includes(key)) this.get(key).fail(`unknown key; ${suggest(key, keys)}`);
      else if (names.indexOf(key) < i) this.get(key).fail("is given twice; keep one");
    });
    return true;
  }

  text(what: string): string | undefined {
    return this.expect("string", `${what} in quotes`) ? (this.value as string) : undefined;
  }

  oneOf<T extends string>(what: string, choices: readonly T[], written = this.value): T | undefined {
    if (!this.expect("string", `one of ${choices.join(", ")}`)) return undefined;
    const choice = choices.find((candidate) => candidate === written);
    return choice ?? this.fail(`unknown ${what} ${quote(`${written}`)}; ${suggest(`${written}`, choices)}`);
  }

  private properties(): Node[][] {
    return this.type === "object" ? (this.node?.children ?? []).map((property) => property.children ?? []) : [];
  }
}

function placeAt(text: string, offset: number): Place {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return { line: lines.length, column: [...lines[lines.length - 1]].length + 1 };
}
