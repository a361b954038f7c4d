import type { Failure } from "../destination.js";
import { Ledger, type Shared } from "../protocol.js";

/** How many workers in a row one record may kill. */
const MOST_DEATHS = 10;

/**
 * Finds a record that kills every worker which sends it, so that it does not hold up the rest for ever. What it
 * knows is in the ledger, where the next worker finds it.
 */
export class FatalRecords {
  readonly #ledger: Shared<Ledger>;

  constructor(ledger: Shared<Ledger>) {
    this.#ledger = ledger;
    const diedSending = ledger.set(Ledger.Sending, 0);
    if (diedSending > 0) ledger.set(Ledger.Suspects, diedSending);
    if (diedSending === 1) ledger.add(Ledger.Deaths, 1);
  }

  /** The failure to assume for the next `count` records, when they are not to be sent as they are. */
  verdict(count: number): { failure: Failure; reason: string } | undefined {
    const suspects = this.#ledger.get(Ledger.Suspects);
    if (suspects === 0) return undefined;
    if (count > Math.ceil(suspects / 2)) return { failure: { kind: "too-large" }, reason: "the worker died" };
    const deaths = this.#ledger.get(Ledger.Deaths);
    // The fault may be the destination's, whatever it is sent, so each further drop takes twice the evidence.
    if (deaths < MOST_DEATHS * 2 ** this.#ledger.get(Ledger.Condemned)) return undefined;
    this.#ledger.add(Ledger.Condemned, 1);
    return { failure: { kind: "bad-record" }, reason: `the worker died each of the ${deaths} times that it was sent` };
  }

  /** Should the worker die during `send`, these records are the suspects. */
  async watch<T>(count: number, send: () => T): Promise<Awaited<T>> {
    this.#ledger.set(Ledger.Sending, count);
    try {
      return await send();
    } finally {
      this.#ledger.set(Ledger.Sending, 0);
      this.#ledger.set(Ledger.Deaths, 0);
    }
  }

  settle(delivered: number, rejected: number): void {
    this.#ledger.set(Ledger.Suspects, Math.max(this.#ledger.get(Ledger.Suspects) - delivered - rejected, 0));
    this.#ledger.set(Ledger.Deaths, 0);
    if (delivered > 0) this.#ledger.set(Ledger.Condemned, 0);
  }
}
