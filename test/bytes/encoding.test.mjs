import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteWriter, Fragment } from "../../src/bytes/byte-writer.ts";
import { writeJsonNumber } from "../../src/bytes/json-number.ts";
import { writeJsonString } from "../../src/bytes/json-text.ts";
import { writeJsonTime } from "../../src/bytes/json-time.ts";

const SEED = 20_261_223;
const out = new ByteWriter(16);

function written(value) {
  out.reset();
  out.text("0");
  writeJsonNumber(out, value);
  return out.toString().slice(1);
}

const wrongAmong = (values) => values.filter((value) => written(value) !== JSON.stringify(value));

function neighboursOf(value) {
  const [bits] = new BigInt64Array(Float64Array.of(value).buffer);
  return [...new Float64Array(BigInt64Array.from([-2n, -1n, 0n, 1n, 2n], (step) => bits + step).buffer)];
}

test.each([
  ["any double", fc.double({ noNaN: true, noDefaultInfinity: true })],
  ["a double of the usual size", fc.double({ min: 1e-6, max: 1e10, noNaN: true })],
  ["an integer", fc.maxSafeInteger()],
  ["a decimal", fc.tuple(fc.integer(), fc.nat(14)).map(([digits, places]) => digits / 10 ** places)],
  ["a binary fraction", fc.tuple(fc.integer(), fc.nat(45)).map(([digits, places]) => digits / 2 ** places)],
])("%s is written as JSON.stringify writes it", (_, numbers) => {
  expect(wrongAmong(fc.sample(numbers, { seed: SEED, numRuns: 10_000, unbiased: true }))).toEqual([]);
});

test("so are the numbers around each power of two and of ten", () => {
  const powers = Array.from({ length: 121 }, (_, index) => [2 ** (index - 60), Number(`1e${index - 60}`)]).flat();
  expect(wrongAmong([0, -0, ...powers.flatMap(neighboursOf).flatMap((value) => [value, -value])])).toEqual([]);
});

test("so is every whole number and every thousandth near a change in the count of digits", () => {
  const around = (middle) => Array.from({ length: 24_000 }, (_, index) => middle - 12_000 + index);
  const wholes = [0, 1e5, 1e6, 1e7, 1e8, 1e9, 2 ** 31, 2 ** 32].flatMap(around);
  expect(wrongAmong(wholes.flatMap((whole) => [whole, whole / 1000]))).toEqual([]);
});

test("each character is escaped alike, wherever it stands in a short text", () => {
  const low = Array.from({ length: 0x180 }, (_, code) => code);
  const characters = [...low, 0x2028, 0x4141, 0x8041, 0xd800, 0xffff].map((code) => String.fromCharCode(code));
  const texts = characters.flatMap((one) =>
    Array.from({ length: 10 }, (_, at) => ("a".repeat(at) + one).padEnd(10, "b")),
  );
  const expected = (text) => JSON.stringify(text).replace("\u0085", "\\u0085").replace("\u2028", "\\u2028");
  const isWrong = (text) => {
    out.reset();
    writeJsonString(out, text);
    return out.toString() !== expected(text);
  };
  expect(texts.filter(isWrong)).toEqual([]);
});

test("what JSON has no number for is text", () => {
  expect([Number.NaN, Infinity, -Infinity].map(written)).toEqual(['"NaN"', '"Infinity"', '"-Infinity"']);
});

test("a fragment keeps its bytes, though they travel as doubles", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a\0\x7f\x80\u07ff\uffff\u{10ffff}"), maxLength: 20 });
  const property = fc.property(text, (value) => {
    out.reset();
    out.fragment(Fragment.of(value));
    expect(out.toString()).toBe(value);
  });
  fc.assert(property, { seed: SEED, numRuns: 1000 });
});

test("a time is written as toISOString gives it, or not at all", () => {
  const aroundLeapDays = [1972, 2000, 2100, 2400, 9999].flatMap((year) =>
    [
      [1, 28],
      [1, 29],
      [2, 1],
      [11, 32],
    ].flatMap((day) => [Date.UTC(year, ...day), Date.UTC(year, ...day) - 1]),
  );
  const anyTime = fc.sample(fc.integer({ min: -1e12, max: 3e14 }), { seed: SEED, numRuns: 5000, unbiased: true });
  const isWrong = (time) => {
    out.reset();
    const isUsual = time >= 0 && new Date(time).getUTCFullYear() <= 9999;
    return writeJsonTime(out, time) !== isUsual || out.toString() !== (isUsual ? JSON.stringify(new Date(time)) : "");
  };
  expect([0, Number.NaN, ...aroundLeapDays, ...anyTime].filter(isWrong)).toEqual([]);
});
