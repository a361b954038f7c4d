import type { EncodedRecord } from "../encoded-record.js";
import type { Refused } from "../spool/set-aside.js";
import type { Witnesses } from "./witnesses.js";

/** The records of one stream that are not settled, in order. */
export interface Backlog {
  /** The stream's id. */
  readonly id: string;
  /** The highest sequence number that may be sent. */
  readonly last: number;
  readonly witnesses: Witnesses;
  /** The next batch, or none for now. It is settled whole before the next is asked for, which may reuse its bytes. */
  take(mergeUpTo: number): EncodedRecord[];
  /** What `take(0)` will probably give next, as far as that is cheap to learn. Its bytes last until the next call. */
  upcoming(): EncodedRecord[];
  /** Looks at up to `count` records beyond `sequence`, without taking them. */
  peek(sequence: number, count: number): EncodedRecord[];
  /** Records up to `sequence` are done with, and may leave the spool. */
  settle(sequence: number, delivered: number, rejected: number): void;
  /** Counts a record that was delivered out of turn. */
  countWitness(sequence: number): void;
  /** False when they are beyond keeping: there is no spool, or it is at its cap. Throws when it is worth another try. */
  setAside(refused: Refused): boolean;
}
