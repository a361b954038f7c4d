export interface Conversion {
  readonly name: string;
  /** What stands in braces after the name. */
  readonly option: string | undefined;
  readonly minWidth: number;
  readonly maxWidth: number;
  readonly padsRight: boolean;
}

export type PatternPart = string | Conversion;

const WIDEST_PADDING = 10_000;

/**
 * Splits a conversion pattern as log4net does: the longest known name wins, and the text after it is
 * literal. With no known name, the `%` and its widths are left out and `onUnknown` is told.
 */
export function parsePattern(
  pattern: string,
  names: Iterable<string>,
  onUnknown: (word: string) => void,
): PatternPart[] {
  const longestFirst = [...names].sort((a, b) => b.length - a.length);
  const lastBrace = pattern.lastIndexOf("}");
  const start = /%(?:%|(?!$)(-?)(\d*)(?:\.(\d*))?)/g;
  const parts: PatternPart[] = [];
  let literal = "";
  let at = 0;
  for (let found = start.exec(pattern); found; found = start.exec(pattern)) {
    literal += pattern.slice(at, found.index);
    at = start.lastIndex;
    const [whole, minus, min, max] = found;
    const name = longestFirst.find((candidate) => pattern.startsWith(candidate, at));
    if (whole === "%%") {
      literal += "%";
    } else if (name === undefined) {
      onUnknown(/^[\w-]*/.exec(pattern.slice(at, at + 40))?.[0] ?? "");
    } else {
      if (Number(min) > WIDEST_PADDING) throw new Error(`%${name} is padded to more than ${WIDEST_PADDING} characters`);
      at += name.length;
      const close = pattern[at] === "{" && at < lastBrace ? pattern.indexOf("}", at) : -1;
      const option = close === -1 ? undefined : pattern.slice(at + 1, close);
      if (close !== -1) at = close + 1;
      if (literal !== "") parts.push(literal);
      literal = "";
      parts.push({
        name,
        option,
        minWidth: Number(min),
        maxWidth: max ? Number(max) : Infinity,
        padsRight: minus === "-",
      });
      start.lastIndex = at;
    }
  }
  literal += pattern.slice(at);
  return literal === "" ? parts : [...parts, literal];
}

/** Cuts from the front, as log4net does, but never through a surrogate pair; then pads. */
export function fit(text: string, { minWidth, maxWidth, padsRight }: Conversion): string {
  let kept = text;
  if (text.length > maxWidth) {
    const from = text.length - maxWidth;
    kept = text.slice((text.charCodeAt(from) & 0xfc00) === 0xdc00 ? from + 1 : from);
  }
  return padsRight ? kept.padEnd(minWidth) : kept.padStart(minWidth);
}
