import { EncodedRecord } from "../../src/delivery/encoded-record.ts";
import { RecordDecoder } from "../../src/delivery/record-decoder.ts";
import { encodeRecord } from "../../src/delivery/record-encoder.ts";
import { RecordBytes } from "../../src/delivery/record-format.ts";

/** A record as the worker holds it. Its buffer ends where it does, so that a read too far throws. */
export const encoded = (record) =>
  new EncodedRecord(new RecordBytes(encodeRecord({ sequence: 1, ...record }, 0)), 0, new RecordDecoder({}));
