// Writes numbers exactly as JavaScript prints them, without making a string. V8 needs several hundred nanoseconds for a
// fraction, and services log many: durations, prices, ratios.
import type { ByteWriter } from "./byte-writer.js";

const [ZERO, POINT, MINUS] = [0x30, 0x2e, 0x2d];
/** A double holds each of these exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const [SMALLEST_FRACTION, LARGEST_FRACTION] = [1e-5, 1e9];
/** Closer than this to a tie, the rounding errors below could decide, so V8 is asked. */
const TOO_CLOSE = 1e-6;
const bits = new DataView(new ArrayBuffer(8));

/** The four digits of a number below 10,000, as the bytes of a little-endian word. The halves are divided together. */
function fourDigits(value: number): number {
  const hundreds = Math.imul(value, 5243) >> 19;
  const halves = hundreds | ((value - hundreds * 100) << 16);
  const tens = (Math.imul(halves, 103) >> 10) & 0x000f000f;
  return tens | ((halves - Math.imul(tens, 10)) << 8) | 0x30303030;
}

/** Puts a number below 100,000,000 as eight digits. */
function putEightDigits(view: DataView, at: number, value: number): void {
  const upper = (value / 10_000) | 0;
  view.setInt32(at, fourDigits(upper), true);
  view.setInt32(at + 4, fourDigits((value - upper * 10_000) | 0), true);
}

function writeUpToFourDigits(out: ByteWriter, value: number): void {
  // Each difference is negative, and so shifts to -1, if the number is too small for that digit.
  const zeros = -(((value - 10) >> 31) + ((value - 100) >> 31) + ((value - 1000) >> 31)) | 0;
  out.reserve(4);
  out.view.setInt32(out.length, fourDigits(value) >> (8 * zeros), true);
  out.length += 4 - zeros;
}

/** For a whole number from 0 to 2 ** 31 - 1. */
function writeSmallInteger(out: ByteWriter, value: number): void {
  if (value < 10_000) {
    writeUpToFourDigits(out, value);
    return;
  }
  const upper = (value / 10_000) | 0;
  writeSmallInteger(out, upper);
  out.reserve(4);
  out.view.setInt32(out.length, fourDigits((value - upper * 10_000) | 0), true);
  out.length += 4;
}

function writeLargeInteger(out: ByteWriter, value: number): void {
  const lower = value % 1e8;
  writeSmallInteger(out, ((value - lower) / 1e8) | 0);
  out.reserve(8);
  putEightDigits(out.view, out.length, lower | 0);
  out.length += 8;
}

/** What rounding took from `a * b`, exactly: Dekker's product of halves that multiply without loss. */
function productError(a: number, b: number, product: number): number {
  const spreadA = a * 134_217_729;
  const spreadB = b * 134_217_729;
  const highA = spreadA - (spreadA - a);
  const highB = spreadB - (spreadB - b);
  return highA * highB - product + highA * (b - highB) + (a - highA) * highB + (a - highA) * (b - highB);
}

/** Half the gap between this double and the next. Every decimal closer than that reads back as this double. */
function halfGapOf(value: number): number {
  bits.setFloat64(0, value);
  bits.setInt32(0, (bits.getInt32(0) & 0x7ff00000) - (53 << 20));
  bits.setInt32(4, 0);
  return bits.getFloat64(0);
}

/** The roundest whole number within `reach` of `exact`, or NaN when that is too close to call. */
function roundestNear(exact: number, reach: number): number {
  for (let step = 100; step >= 1; step /= 10) {
    const nearest = Math.floor(exact / step + 0.5) * step;
    const distance = Math.abs(nearest - exact);
    if (distance > reach + TOO_CLOSE) continue;
    return distance < reach - TOO_CLOSE && distance < step / 2 - TOO_CLOSE ? nearest : Number.NaN;
  }
  return Number.NaN;
}

/**
 * Scales the fraction to 17 digits before the point, which always tell a double from its neighbours, and rounds off as
 * many as still do. Returns false, having written nothing, where that is in doubt.
 */
function writeFraction(out: ByteWriter, value: number): boolean {
  let decimals = 16;
  while (value >= (POWERS_OF_TEN[17 - decimals] as number)) decimals--;
  while (value * (POWERS_OF_TEN[decimals] as number) < 1e16) decimals++;
  const scale = POWERS_OF_TEN[decimals] as number;
  const scaled = value * scale;
  const upper = Math.floor(scaled / 1e8);
  const lower = roundestNear(scaled - upper * 1e8 + productError(value, scale, scaled), halfGapOf(value) * scale);
  const carry = Math.floor(lower / 1e8);
  if (!(upper + carry >= 1e8 && upper + carry < 1e9)) return false;

  const bytes = out.reserve(24);
  const start = out.length;
  // The digits go one place to the right, and those before the point then move back.
  let end = start + 1 + Math.max(decimals + 1, 17);
  const first = ((upper + carry) / 1e8) | 0;
  for (let at = start + 1; at < end - 17; at++) bytes[at] = ZERO;
  bytes[end - 17] = ZERO + first;
  putEightDigits(out.view, end - 16, (upper + carry - first * 1e8) | 0);
  putEightDigits(out.view, end - 8, (lower - carry * 1e8) | 0);
  const point = end - decimals - 1;
  for (let at = start; at < point; at++) bytes[at] = bytes[at + 1] as number;
  bytes[point] = POINT;
  while (bytes[end - 1] === ZERO) end--;
  out.length = end;
  return true;
}

/** Prices and rounded times: if it is a whole number of thousandths, those are its digits. */
function writeThousandths(out: ByteWriter, value: number): boolean {
  const thousandths = (value * 1000 + 0.5) | 0;
  if (thousandths / 1000 !== value) return false;
  const whole = (thousandths / 1000) | 0;
  writeSmallInteger(out, whole);
  const bytes = out.reserve(4);
  let end = out.length + 4;
  out.view.setInt32(out.length, fourDigits((thousandths - whole * 1000) | 0), true);
  bytes[out.length] = POINT;
  while (bytes[end - 1] === ZERO) end--;
  out.length = end;
  return true;
}

function writeOther(out: ByteWriter, value: number): void {
  const start = out.length;
  const size = Math.abs(value);
  if (value < 0) out.byte(MINUS);
  if (Number.isSafeInteger(size)) {
    if (size < 1e9) writeSmallInteger(out, size | 0);
    else writeLargeInteger(out, size);
  } else if (
    !(size >= SMALLEST_FRACTION && size < LARGEST_FRACTION && (writeThousandths(out, size) || writeFraction(out, size)))
  ) {
    out.length = start;
    out.text(Number.isFinite(value) ? `${value}` : `"${value}"`);
  }
}

/** JSON has no NaN or Infinity, so those become text. */
export function writeJsonNumber(out: ByteWriter, value: number): void {
  if (value >= 0 && (value | 0) === value) writeSmallInteger(out, value | 0);
  else writeOther(out, value);
}
