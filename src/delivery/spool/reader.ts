import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { EncodedRecord } from "../encoded-record.js";
import type { RecordDecoder } from "../record-decoder.js";
import { CHECKSUM_AT, LARGEST_MERGE, RecordBytes, SEQUENCE_AT, TEXT_AT } from "../record-format.js";
import { checksum, decodeHeader, isAbsent, type StreamFiles } from "./files.js";

const NOTHING = Buffer.alloc(0);

/** A file from `position` on. One that was trimmed meanwhile is empty. */
export function readFrom(path: string, position: number): Buffer {
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    const bytes = Buffer.allocUnsafe(Math.max(fstatSync(fd).size - position, 0));
    let length = 0;
    for (let count = 1; count > 0 && length < bytes.length; length += count) {
      count = readSync(fd, bytes, length, bytes.length - length, position + length);
    }
    return bytes.subarray(0, length);
  } catch (error) {
    if (isAbsent(error)) return NOTHING;
    throw error;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** `position` is where `records` start in the segment whose first number is `segment`. */
export function isSoundRecord(records: RecordBytes, at: number, segment: number, position: number): boolean {
  if (!records.fits(at, records.bytes.length)) return false;
  // The cheap test first, since a search through damage asks at every byte.
  const sequence = records.sequence(at);
  if (!Number.isSafeInteger(sequence) || sequence < segment) return false;
  if (sequence > segment + (position + at) / TEXT_AT) return false;
  const stated = records.view.getUint32(at + CHECKSUM_AT, true);
  return stated === checksum(records.bytes, at + SEQUENCE_AT, at + records.size(at));
}

/** Reads a stream's segments in order, while they are written or after their writer has gone. */
export class SpoolReader {
  /** The first sequence number of the segment being read; 0 before any. */
  segment = 0;
  readonly #files: StreamFiles;
  readonly #decoder: RecordDecoder;
  readonly #report: (problem: string) => void;
  readonly #segments: readonly number[] | undefined;
  /** The last sequence number that was taken. */
  #last: number;
  #chunk = new RecordBytes(NOTHING);
  #chunkPosition = 0;
  /** How far the stream was known to be written when the chunk was read. */
  #chunkWritten = 0;
  #at = 0;

  /** `segments` are those of a stream that no longer grows, which saves listing the folder. */
  constructor(
    files: StreamFiles,
    settled: number,
    decoder: RecordDecoder,
    report: (problem: string) => void,
    segments?: readonly number[],
  ) {
    this.#segments = segments;
    this.#files = files;
    this.#last = settled;
    this.#decoder = decoder;
    this.#report = report;
  }

  /** The next batch, as far as the sequence number `limit`. Records up to `written` are whole on disk. */
  take(written: number, limit: number, mergeUpTo: number): EncodedRecord[] {
    const records: EncodedRecord[] = [];
    let [batch, size] = [0, 0];
    try {
      while (this.#last < Math.min(written, limit) && this.#seek(written)) {
        const chunk = this.#chunk;
        const at = this.#at;
        const isEnough = records.length > 0 && (records.length >= mergeUpTo || size > LARGEST_MERGE);
        if (chunk.sequence(at) > limit || (isEnough && chunk.batch(at) !== batch)) break;
        records.push(this.#takeOne());
        batch = chunk.batch(at);
        size += chunk.size(at);
      }
    } catch (error) {
      // These have been passed, so they must go out. The next call meets the error again.
      if (records.length === 0) throw error;
    }
    return records;
  }

  /** As much of the next batch as has been read from the disk, without moving on. */
  upcoming(): EncodedRecord[] {
    const chunk = this.#chunk;
    const records: EncodedRecord[] = [];
    for (let at = this.#at; this.#isSound(at) && chunk.batch(at) === chunk.batch(this.#at); at += chunk.size(at)) {
      records.push(new EncodedRecord(chunk, at, this.#decoder));
    }
    return records;
  }

  /** Up to `count` records beyond `sequence`, without moving on. */
  peek(sequence: number, written: number, count: number): EncodedRecord[] {
    const ahead = new SpoolReader(this.#files, sequence, this.#decoder, () => {}, this.#segments);
    const records: EncodedRecord[] = [];
    while (records.length < count && ahead.#last < written && ahead.#seek(written)) {
      if (ahead.#chunk.sequence(ahead.#at) > written) break;
      records.push(ahead.#takeOne());
    }
    return records;
  }

  #takeOne(): EncodedRecord {
    const record = new EncodedRecord(this.#chunk, this.#at, this.#decoder);
    this.#last = record.sequence;
    this.#at += this.#chunk.size(this.#at);
    return record;
  }

  /** Moves to the next sound record that has not been taken. */
  #seek(written: number): boolean {
    for (;;) {
      if (this.#isSound(this.#at)) {
        if (this.#chunk.sequence(this.#at) > this.#last) return true;
        this.#at += this.#chunk.size(this.#at);
      } else if (this.segment > 0 && this.#chunkWritten < written) {
        this.#load(this.segment, this.#chunkPosition + this.#at, written);
      } else if (this.#at < this.#chunk.bytes.length) {
        this.#skipDamage();
      } else if (!this.#nextSegment(written)) {
        return false;
      }
    }
  }

  #isSound(at: number): boolean {
    return isSoundRecord(this.#chunk, at, this.segment, this.#chunkPosition);
  }

  #skipDamage(): void {
    const [start, end] = [this.#at, this.#chunk.bytes.length];
    while (this.#at < end && !this.#isSound(this.#at)) this.#at++;
    const what = this.#at === end ? "ends in a torn record" : "is damaged";
    this.#report(`${this.#files.segment(this.segment)} ${what}; ${this.#at - start} bytes are skipped`);
  }

  #nextSegment(written: number): boolean {
    const later = (this.#segments ?? this.#files.segments()).filter((first) => first > this.segment);
    const next = later.findLast((first) => first <= this.#last + 1) ?? later[0];
    if (next === undefined) return false;
    this.#load(next, 0, written);
    return true;
  }

  #load(segment: number, position: number, written: number): void {
    const bytes = readFrom(this.#files.segment(segment), position);
    const start = position === 0 && decodeHeader(bytes);
    this.segment = segment;
    this.#chunk = new RecordBytes(bytes);
    this.#chunkPosition = position;
    this.#chunkWritten = written;
    this.#at = typeof start === "object" ? start.length : 0;
  }
}
