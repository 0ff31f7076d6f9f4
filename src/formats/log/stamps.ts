export const DAY = 86_400;
export const YEAR = 365 * DAY;

/** A timestamp as loggers write it. Only those of one `style` can be compared. */
export interface Stamp {
  readonly seconds: number;
  readonly fraction: number;
  readonly style: string;
  /** It has no date, or no year, so it starts again after that long. */
  readonly wraps?: "day" | "year";
  /** It has no year, and is 29 February. */
  readonly leap: boolean;
}

const CLOCK = /(?<![\d])(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?!\d)/;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const MONTH = new RegExp(`\\b(${MONTHS.join("|")})[a-z]{0,6}\\b\\.?`, "i");
const WEEKDAY = /\b(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\b/i;
const OFFSET = /^\s*(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?(?!\d)/;

/** All but the clock. */
interface Calendar extends Omit<Stamp, "fraction"> {
  readonly half?: "am" | "pm";
}

/** Lines in a row nearly always share their date, which is the costly part. */
let recent: { key: string; calendar: Calendar | undefined } | undefined;

/**
 * ISO 8601 and the forms of Go, Java, glog, syslog, web servers and `date`. A date such as 01/02/2026 is not read,
 * since it has two meanings. `leap` is for dates with no year.
 */
export function readStamp(written: string, leap: boolean): Stamp | undefined {
  if (written.length > 100) return undefined;
  // A web server puts a colon between the year and the hour.
  const text = written.replace(/(\/\d{4}):(?=\d\d:\d\d:\d\d)/, "$1 ");
  const clock = CLOCK.exec(text);
  if (clock === null) return undefined;
  const [whole, hours, minutes, seconds = "0", fraction = "0"] = clock;
  const [before, after] = [text.slice(0, clock.index), text.slice(clock.index + whole.length)];
  const key = `${leap} ${before}\n${after}`;
  if (recent?.key !== key) recent = { key, calendar: calendarOf(before, after, leap) };
  const { calendar } = recent;
  if (calendar === undefined || +hours > (calendar.half ? 12 : 23) || +minutes > 59 || +seconds > 60) return undefined;
  const hour = calendar.half ? (+hours % 12) + (calendar.half === "pm" ? 12 : 0) : +hours;
  return {
    seconds: calendar.seconds + 3600 * hour + 60 * +minutes + +seconds,
    fraction: Number(`0.${fraction}`),
    style: calendar.style,
    wraps: calendar.wraps,
    leap: calendar.leap,
  };
}

function calendarOf(before: string, after: string, leap: boolean): Calendar | undefined {
  // Go's monotonic reading and Java's name of the zone add nothing to the offset.
  let rest = after.replace(/ m=[-+][\d.]+|\[[\w/+-]+\]/g, "");
  const take = (pattern: RegExp): string[] => {
    const found = pattern.exec(rest) ?? [];
    rest = rest.replace(pattern, " ");
    return [...found];
  };
  const half = take(/^\s*([ap]m)\b/i)[1]?.toLowerCase() as Calendar["half"];
  const [, sign, zoneHours = "0", zoneMinutes = "0"] = take(OFFSET);
  const [, zone] = take(/^\s*\(?(Z|z|[A-Z]{2,5}|[-+]\d{2,4})\b\)?/);
  const offset = (sign === "-" ? -60 : 60) * (60 * +zoneHours + +zoneMinutes);
  const zoned = sign || /^(Z|UTC|GMT)$/i.test(zone ?? "") ? "with a time zone" : zone && `in ${zone}`;

  rest = `${before.replace(/(?<=\d)[Tt_-]$/, "")} ${rest}`.replace(WEEKDAY, "").replace(/[[\](),]/g, " ");
  if (rest.trim() === "") return { seconds: -offset, style: "times of day", wraps: "day", leap: false, half };
  const date = dateOf(rest.trim());
  if (date === undefined) return undefined;
  const [year, month, day] = date;
  const isLeapDay = year === undefined && month === 2 && day === 29;
  const start = new Date(Date.UTC(year ?? 2001, month - 1, day));
  if (!isLeapDay && (start.getUTCMonth() !== month - 1 || start.getUTCDate() !== day)) return undefined;
  return {
    seconds: start.getTime() / 1000 - offset + (year === undefined && leap && month > 2 ? DAY : 0),
    style: year === undefined ? "dates without a year" : `dates ${zoned ?? "without a time zone"}`,
    wraps: year === undefined ? "year" : undefined,
    leap: isLeapDay,
    half,
  };
}

function dateOf(text: string): [year: number | undefined, month: number, day: number] | undefined {
  const numeric = /^(?:(\d{4})[-/.]?|[IWEF]?)(\d\d)[-/.]?(\d\d)$/.exec(text);
  if (numeric && (numeric[1] || /\d{4}$/.test(text)))
    return [numeric[1] ? +numeric[1] : undefined, +numeric[2], +numeric[3]];
  const month = MONTHS.indexOf(MONTH.exec(text)?.[1].toLowerCase() ?? "") + 1;
  const numbers = text
    .replace(MONTH, " ")
    .split(/[\s/.-]+/)
    .filter((part) => part !== "");
  const [day, year] = [/^\d\d?$/, /^\d{4}$/].map((shape) => numbers.find((part) => shape.test(part)));
  if (month === 0 || day === undefined || numbers.length !== (year ? 2 : 1)) return undefined;
  return [year ? +year : undefined, month, +day];
}
