import { compileDateFormat, tokenizeDateFormat } from "../../layouts/date-format.js";
import { fillHoles, type Holes, hole, type NameTemplate } from "./name-template.js";

/** What a `datePattern` means for rolling. */
export interface Calendar {
  /** The pattern, with a hole for each field. */
  readonly template: NameTemplate;
  /** Fills the date holes of a template. */
  fill(template: NameTemplate, time: number): string;
  /** The first instant of the next period. */
  endOfPeriod(time: number): number;
}

type WallTime = [year: number, month: number, day: number, hour: number, minute: number];

/** The finest field of a pattern sets the period. As in log4net, none is shorter than a minute. */
const PERIODS: readonly (readonly [letters: string, next: (...now: WallTime) => WallTime])[] = [
  ["msfF", (year, month, day, hour, minute) => [year, month, day, hour, minute + 1]],
  ["Hh", (year, month, day, hour) => [year, month, day, hour + 1, 0]],
  ["t", (year, month, day, hour) => [year, month, day, hour < 12 ? 12 : 24, 0]],
  ["d", (year, month, day) => [year, month, day + 1, 0, 0]],
  ["M", (year, month) => [year, month + 1, 1, 0, 0]],
  ["y", (year) => [year + 1, 0, 1, 0, 0]],
];

export function compileCalendar(pattern: string, utc: boolean): Calendar {
  const tokens = tokenizeDateFormat(pattern);
  const letters = tokens.flatMap((token) => ("letter" in token ? [token.letter] : []));
  const next = PERIODS.find(([finest]) => letters.some((letter) => finest.includes(letter)))?.[1];
  if (!next) throw new Error("the pattern holds no date or time, so the file would never roll; try .yyyy-MM-dd");

  // The empty quotes keep a single letter from being read as a standard format.
  const fieldText = (field: string, time: number): string => compileDateFormat(`''${field}`, { utc })(time);
  const offsetAt = (time: number): number => (utc ? 0 : -new Date(time).getTimezoneOffset() * 60_000);
  const parts = tokens.map((token) => {
    if ("literal" in token) return token.literal.replaceAll("\\", "/");
    return token.letter === "g" ? fieldText("g", 0) : hole(token.letter.repeat(token.count));
  });
  return {
    template: parts.join(""),
    fill: (template, time) => fillHoles(template, (field) => fieldText(field, time)),
    endOfPeriod(time) {
      const offset = offsetAt(time);
      const wall = new Date(time + offset);
      const boundary = next(
        wall.getUTCFullYear(),
        wall.getUTCMonth(),
        wall.getUTCDate(),
        wall.getUTCHours(),
        wall.getUTCMinutes(),
      );
      const end = Date.UTC(...boundary) - offset;
      // Where the clocks change on the way, the period lasts until they first show the boundary or a later time.
      return offsetAt(end) === offset ? end : Math.max(new Date(...boundary).getTime(), time + 1);
    },
  };
}

/** A number that sorts dated names by their date, or undefined when the name lacks the year. */
export function dateOrder(holes: Holes): number | undefined {
  const field = (name: RegExp): string | undefined => Object.entries(holes).find(([key]) => name.test(key))?.[1];
  const number = (name: RegExp): number => Number(field(name) ?? 0);
  if (field(/^y+$/) === undefined) return undefined;
  const monthName = field(/^MMM+$/)?.slice(0, 3) ?? "Jan";
  const month = number(/^MM?$/) || "JanFebMarAprMayJunJulAugSepOctNovDec".indexOf(monthName) / 3 + 1;
  const hour = number(/^H+$/) || (number(/^h+$/) % 12) + (field(/^t+$/)?.startsWith("P") ? 12 : 0);
  return Date.UTC(number(/^y+$/), month - 1, number(/^dd?$/), hour, number(/^m+$/), number(/^s+$/));
}
