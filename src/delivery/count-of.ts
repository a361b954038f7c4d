export function countOf(events: number): string {
  return events === 1 ? "1 event" : `${events} events`;
}
