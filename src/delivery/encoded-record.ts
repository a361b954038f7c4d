import type { DeliveryRecord, Destination } from "./destination.js";
import type { RecordDecoder } from "./record-decoder.js";
import type { RecordBytes } from "./record-format.js";

/** A record as the worker holds it: still in its bytes, since to order, split and settle it takes only its number. */
export class EncodedRecord {
  readonly sequence: number;
  readonly records: RecordBytes;
  readonly at: number;
  readonly decoder: RecordDecoder;

  constructor(records: RecordBytes, at: number, decoder: RecordDecoder) {
    this.sequence = records.sequence(at);
    this.records = records;
    this.at = at;
    this.decoder = decoder;
  }

  decode(): DeliveryRecord {
    return this.decoder.decode(this.records, this.at);
  }
}

export interface EncodedBatch {
  readonly stream: string;
  readonly records: readonly EncodedRecord[];
  /** The batch that will probably be sent next, or none. Its bytes last until the next call. */
  readonly upcoming?: () => readonly EncodedRecord[];
}

/** A symbol, so that no destination of a user's can have it by chance. */
export const TAKES_BYTES: unique symbol = Symbol("takes bytes");

/** A built-in destination that has no use for strings. The bytes are its to read until `send` has ended. */
export interface ByteDestination extends Omit<Destination, "send"> {
  readonly [TAKES_BYTES]: true;
  send(batch: EncodedBatch): ReturnType<Destination["send"]>;
}

export function sendTo(
  destination: Destination | ByteDestination,
  batch: EncodedBatch,
): ReturnType<Destination["send"]> {
  if (TAKES_BYTES in destination) return destination.send(batch);
  return destination.send({ stream: batch.stream, records: batch.records.map((record) => record.decode()) });
}
