const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [100, 10_000];

/** The pause after so many failures in a row. The jitter keeps a fleet from coming back all at once. */
export function backoffMs(failures: number): number {
  return Math.min(FIRST_PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
}

/** The longest pause while a flush or the exit waits. */
export const HURRIED_PAUSE_MS = 250;
