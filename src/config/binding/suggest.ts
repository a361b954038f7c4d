const MOST_CANDIDATES = 200;
const LONGEST_WORD = 80;

/** Edits between two words, where swapping neighbours is one edit. */
function distance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (previous[j] as number) + 1,
        (row[j - 1] as number) + 1,
        (previous[j - 1] as number) + (a[i - 1] === b[j - 1] ? 0 : 1),
        isSwap ? (twoBack[j - 2] as number) + 1 : Number.POSITIVE_INFINITY,
      );
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length] as number;
}

/** The candidate that `written` is most likely a slip for: a few letters off, or else a part of it. */
export function closest(written: string, candidates: readonly string[]): string | undefined {
  if (candidates.length > MOST_CANDIDATES || written.length > LONGEST_WORD) return undefined;
  const word = written.toLowerCase();
  let best: string | undefined;
  let fewest = word.length < 5 ? 2 : word.length < 12 ? 3 : 4;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= fewest) continue;
    const edits = distance(word, candidate.toLowerCase());
    if (edits < fewest) [best, fewest] = [candidate, edits];
  }
  if (best || word.length < 4) return best;
  return candidates
    .filter((candidate) => candidate.toLowerCase().includes(word))
    .sort((a, b) => a.length - b.length)[0];
}

/** The end of a message about an unknown name: the likely fix, or else `otherwise`. */
export function didYouMean(written: string, candidates: readonly string[], otherwise?: string): string {
  const found = closest(written, candidates);
  if (found) return `; did you mean ${found}?`;
  return otherwise ? `; ${otherwise}` : "";
}
