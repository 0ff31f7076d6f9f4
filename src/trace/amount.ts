import { type Decimal, parseDecimal } from "./decimal.js";

/** A signed decimal that adds exactly. */
export type Amount = Decimal;

export const ZERO: Amount = { units: 0n, scale: 0 };

/** From a number or its text, with or without a currency's sign. True and false count as 1 and 0. */
export function amountOf(value: unknown): Amount | undefined {
  if (typeof value === "boolean" || Number.isSafeInteger(value)) return { units: BigInt(value as number), scale: 0 };
  if (typeof value !== "number" && typeof value !== "string") return undefined;
  if (/^(true|false)$/i.test(`${value}`)) return amountOf(/^t/i.test(`${value}`));
  const [, before, after, digits = ""] = /^\s*([-−]?)[$€£]?([-−]?)(\S*)\s*$/.exec(`${value}`) ?? [];
  const size = parseDecimal(digits);
  return size && (before || after ? negated(size) : size);
}

/** One amount or a list of them, as an array or as text. Undefined if any item is no number. */
export function amountsOf(value: unknown): Amount[] | undefined {
  const items =
    typeof value === "string" ? value.split(/[\s,;[\]()'"]+/).filter((item) => item !== "") : [value].flat();
  const amounts = items.length === 1 && NOTHING.test(`${items[0]}`) ? [] : items.map(amountOf);
  return amounts.every((amount) => amount !== undefined) ? amounts : undefined;
}

export const negated = ({ units, scale }: Amount): Amount => ({ units: -units, scale });

export function plus(a: Amount, b: Amount): Amount {
  if (a.scale === b.scale) return { units: a.units + b.units, scale: a.scale };
  const scale = Math.max(a.scale, b.scale);
  return { units: a.units * 10n ** BigInt(scale - a.scale) + b.units * 10n ** BigInt(scale - b.scale), scale };
}

export const minus = (a: Amount, b: Amount): Amount => plus(a, negated(b));
export const sumOf = (amounts: readonly Amount[]): Amount => amounts.reduce(plus, ZERO);
export const areEqual = (a: Amount, b: Amount): boolean => minus(a, b).units === 0n;
export const numberOf = (amount: Amount): number => Number(amountText(amount));

/** Equal amounts have the same text. */
export function amountText({ units, scale }: Amount): string {
  const digits = `${units < 0n ? -units : units}`.padStart(scale + 1, "0");
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, "");
  return `${units < 0n ? "-" : ""}${digits.slice(0, digits.length - scale)}${fraction && `.${fraction}`}`;
}

/** They differ only past the 11th digit after the point, as the sums of a program with binary fractions do. */
export function differByRounding(a: Amount, b: Amount): boolean {
  const [gap, size] = [minus(a, b), b].map((amount) => Math.abs(numberOf(amount)));
  return gap > 0 && gap <= 1e-12 * Math.max(1, size) && Math.max(a.scale, b.scale) >= 9;
}

/** How programs print an empty list. */
export const NOTHING = /^(none|empty|null|nil|<nil>|set|-)$/i;
