import { type ByteWriter, Fragment } from "./byte-writer.js";

const DAY_MS = 86_400_000;
/** The start of the year 10000, from which a year has more than four digits. */
const LATEST = 253_402_300_800_000;
const FORM = Fragment.of('"0000-00-00T00:00:00.000Z"');

function putTwoDigits(bytes: Buffer, at: number, value: number): void {
  const tens = (value / 10) | 0;
  bytes[at] = 0x30 + tens;
  bytes[at + 1] = 0x30 + value - tens * 10;
}

/** Writes a time as `toISOString` gives it, in quotes, at a tenth of the cost. False before 1970 and after 9999. */
export function writeJsonTime(out: ByteWriter, time: number): boolean {
  if (!(time >= 0 && time < LATEST)) return false;
  const days = Math.floor(time / DAY_MS);
  const ms = (time - days * DAY_MS) | 0;
  // Counted from 1 March of the year 0, so that a leap day is the last of its year, and of its century or era.
  const quarterDays = 4 * ((days | 0) + 719_468) + 3;
  const inCentury = (quarterDays % 146_097) | 3;
  const inYear = (inCentury % 1461) >> 2;
  const monthsSinceMarch = ((5 * inYear + 2) / 153) | 0;
  const isNextYear = monthsSinceMarch >= 10;
  const year = 100 * ((quarterDays / 146_097) | 0) + ((inCentury / 1461) | 0) + (isNextYear ? 1 : 0);

  const at = out.length;
  out.fragment(FORM);
  const { bytes } = out;
  putTwoDigits(bytes, at + 1, (year / 100) | 0);
  putTwoDigits(bytes, at + 3, year % 100);
  putTwoDigits(bytes, at + 6, monthsSinceMarch + (isNextYear ? -9 : 3));
  putTwoDigits(bytes, at + 9, inYear - (((153 * monthsSinceMarch + 2) / 5) | 0) + 1);
  putTwoDigits(bytes, at + 12, (ms / 3_600_000) | 0);
  putTwoDigits(bytes, at + 15, ((ms / 60_000) | 0) % 60);
  putTwoDigits(bytes, at + 18, ((ms / 1000) | 0) % 60);
  putTwoDigits(bytes, at + 21, ((ms / 10) | 0) % 100);
  bytes[at + 23] = 0x30 + (ms % 10);
  return true;
}
