import type { NestedCondition, TopLevelCondition } from "json-rules-engine";
import { type FactTable, type FactType, valueIn } from "./facts.js";
import type { JsonField } from "./json-field.js";
import { type Comparison, type Constant, type FactRef, factKey, OPERATORS, type Operator } from "./rule.js";

/** What one kind of rule may read. */
export interface Vocabulary {
  readonly facts: FactTable;
  /** Pair criteria, which are true or false and take no path. */
  readonly outcomes: readonly string[];
}

const GROUPS = ["all", "any", "not"] as const;
const DEEPEST = 30;
/** The engine writes these when it exports a rule. They change no outcome. */
const REMARKS = ["name", "priority"];
const DECORATORS = ["not", "swap", "someValue", "everyValue", "someFact", "everyFact"];

/** What each of the engine's operators is with its sides exchanged. */
const SWAPPED: Readonly<Record<string, string>> = {
  equal: "equal",
  notEqual: "notEqual",
  lessThan: "greaterThan",
  lessThanInclusive: "greaterThanInclusive",
  greaterThan: "lessThan",
  greaterThanInclusive: "lessThanInclusive",
  in: "contains",
  notIn: "doesNotContain",
  contains: "in",
  doesNotContain: "notIn",
};

/** Checks a rule's conditions against the vocabulary, and collects their comparisons. */
export class ConditionReader {
  readonly comparisons: Comparison[] = [];

  constructor(private readonly vocabulary: Vocabulary) {}

  /** Undefined once a problem has been reported. */
  group(field: JsonField, depth = 0): TopLevelCondition | undefined {
    if (depth > DEEPEST) return field.fail(`conditions nest more than ${DEEPEST} deep`);
    if (!field.expectObject([...GROUPS, ...REMARKS])) return undefined;
    const [key, ...others] = GROUPS.filter((group) => field.get(group).type !== undefined);
    if (key === undefined || others.length > 0) return field.fail("needs exactly one of all, any and not");
    const body = field.get(key);
    if (key === "not") {
      const not = this.condition(body, depth);
      return not && { not };
    }
    if (!body.expect("array", "a list of conditions")) return undefined;
    if (body.items().length === 0) return body.fail("is empty, so it tests nothing; add a condition");
    const parts = body.items().map((item) => this.condition(item, depth));
    if (!parts.every((part) => part !== undefined)) return undefined;
    return key === "all" ? { all: parts } : { any: parts };
  }

  private condition(field: JsonField, depth: number): NestedCondition | undefined {
    if (GROUPS.some((group) => field.get(group).type !== undefined)) return this.group(field, depth + 1);
    if (!field.expectObject(["fact", "path", "operator", "value", ...REMARKS])) return undefined;
    const left = this.fact(field);
    const written = field.get("operator");
    const decorators = written.text("an operator")?.split(":");
    const base = decorators && written.oneOf("operator", Object.keys(SWAPPED), decorators.pop());
    if (left === undefined || base === undefined || decorators === undefined) return undefined;
    if (decorators.length > DEEPEST) return written.fail(`has more than ${DEEPEST} decorators`);
    if (!decorators.every((each) => written.oneOf("decorator", DECORATORS, each))) return undefined;

    // A decorator is spelled out in plain comparisons, so that all that follows knows only those.
    const expand = (at: number, value: JsonField, swapped: boolean): NestedCondition | undefined => {
      const decorator = decorators[at];
      if (decorator === undefined) {
        const operator = swapped ? SWAPPED[base] : base;
        return Object.hasOwn(OPERATORS, operator)
          ? this.comparison(left, operator as Operator, written, value)
          : written.fail(`needs a list as its fact, but ${factKey(left)} is a ${this.typeOf(left)}`);
      }
      if (decorator === "swap") return expand(at + 1, value, !swapped);
      if (decorator === "not") {
        const not = expand(at + 1, value, swapped);
        return not && { not };
      }
      if (decorator.endsWith("Fact") !== swapped)
        return written.fail(`${decorator} needs a list, but ${factKey(left)} is a ${this.typeOf(left)}`);
      if (!value.expect("array", `a list, for ${decorator}`)) return undefined;
      if (value.items().length === 0) return value.fail("is empty, so it tests nothing; add a value");
      const parts = value.items().map((item) => expand(at + 1, item, swapped));
      if (!parts.every((part) => part !== undefined)) return undefined;
      return decorator.startsWith("some") ? { any: parts } : { all: parts };
    };
    return expand(0, field.get("value"), false);
  }

  private comparison(
    left: FactRef,
    operator: Operator,
    written: JsonField,
    value: JsonField,
  ): NestedCondition | undefined {
    const type = this.typeOf(left, value);
    if (operator.includes("Than") && type !== "number")
      return written.fail(`${operator} compares numbers, but ${factKey(left)} is a ${type}`);
    const because = `as ${factKey(left)} is a ${type}`;
    if (operator === "in" || operator === "notIn") {
      if (!value.expect("array", `a list of ${type}s`)) return undefined;
      if (!value.items().every((item) => item.expect(type, `a ${type}, ${because}`))) return undefined;
    } else if (value.type === "object") {
      value.expectObject(["fact", "path"]);
      const right = this.fact(value);
      if (right === undefined) return undefined;
      if (this.typeOf(right) !== type) return value.fail(`must be a ${type}, ${because}`);
      this.comparisons.push({ left, operator, right });
      return { ...left, operator, value: right };
    } else if (!value.expect(type, `a ${type}, ${because}`)) return undefined;
    this.comparisons.push({ left, operator, right: { constant: value.value as Constant } });
    return { ...left, operator, value: value.value };
  }

  private fact(field: JsonField): FactRef | undefined {
    const { facts, outcomes } = this.vocabulary;
    const fact = field.get("fact").oneOf("fact", [...Object.keys(facts), ...outcomes]);
    if (fact === undefined) return undefined;
    const written = field.get("path");
    if (outcomes.includes(fact))
      return written.type === undefined ? { fact } : written.fail(`${fact} is true or false and has no path`);
    const text = `${written.value}`.replace(/^\$?\./, "");
    const path = valueIn(fact, text) ? text : written.oneOf(`path of ${fact}`, Object.keys(facts[fact]), text);
    return path === undefined ? undefined : { fact, path };
  }

  /** A log's own value is of the type that it is compared with, by default a number. */
  private typeOf({ fact, path }: FactRef, other?: JsonField): FactType {
    if (path === undefined) return "boolean";
    const given = fact === "snapshot" ? undefined : (other?.items()[0] ?? other)?.type;
    return this.vocabulary.facts[fact][path] ?? (given === "string" || given === "boolean" ? given : "number");
  }
}
