// What a server answers in TDS 7.4, as [MS-TDS] lays it out.

function uint(value, size) {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, Math.min(size, 6));
  return bytes;
}

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const text = (value, lengthSize) => join(uint(value.length, lengthSize), Buffer.from(value, "utf16le"));
const token = (type, ...parts) => join([type], uint(join(...parts).length, 2), ...parts);

/** SQL_Latin1_General_CP1_CI_AS. */
const COLLATION = [0x09, 0x04, 0xd0, 0x00, 0x34];
const PACKET_DATA = 4088;

export function packets(type, message) {
  const all = [];
  for (let at = 0; at < message.length; at += PACKET_DATA) {
    const data = message.subarray(at, at + PACKET_DATA);
    const isLast = at + PACKET_DATA >= message.length;
    all.push(join([type, isLast ? 1 : 0], uint(data.length + 8, 2).reverse(), [0, 0, all.length + 1, 0], data));
  }
  return Buffer.concat(all);
}

export const prelogin = (encryption) => join([0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xff], [16, 0, 0, 0, 0, 0, encryption]);

export const done = (status = 0, type = 0xfd) => join([type], uint(status, 2), Buffer.alloc(10));

export const loginAccepted = () =>
  join(token(0xe3, [7, 5], COLLATION, [0]), token(0xad, [1, 0x74, 0, 0, 4], text("test", 1), [16, 0, 0, 0]), done());

export const failure = (number, message) =>
  join(token(0xaa, uint(number, 4), [1, 16], text(message, 2), text("test", 1), text("", 1), uint(1, 4)), done(2));

export function transactionChange(kind, id) {
  const descriptor = join([8], uint(id, 8));
  const change = kind === "begin" ? [[8], descriptor, [0]] : [[kind === "commit" ? 9 : 10, 0], descriptor];
  return token(0xe3, ...change);
}

const DAY_MS = 86_400_000;

function dateTime2(written) {
  const ms = Date.parse(written) - Date.parse("0001-01-01");
  return join([7], uint(ms % DAY_MS, 4), uint(Math.floor(ms / DAY_MS), 3));
}

/** A column declared as a datetime is a datetime2(3), one of numbers a float, and any other an nvarchar(max). */
export function resultSet({ columns, rows }) {
  const isNumber = columns.map((_, index) => rows.some((row) => typeof row[index] === "number"));
  const isDate = columns.map(({ type }) => /^datetime2?\b/i.test(type));
  const typeOf = (index) =>
    isDate[index] ? [0x2a, 3] : isNumber[index] ? [0x6d, 8] : [0xe7, 0xff, 0xff, ...COLLATION];
  const heads = columns.map(({ name }, index) => join(uint(0, 4), uint(1, 2), typeOf(index), text(name, 1)));
  const cell = (value, index) => {
    if (value === null) return isDate[index] || isNumber[index] ? [0] : Buffer.alloc(8, 0xff);
    if (isDate[index]) return dateTime2(value);
    if (isNumber[index]) return join([8], new Uint8Array(Float64Array.of(value).buffer));
    const bytes = Buffer.from(`${value}`, "utf16le");
    return join(uint(bytes.length, 8), bytes.length > 0 ? join(uint(bytes.length, 4), bytes) : [], uint(0, 4));
  };
  const data = Buffer.concat(rows.map((row) => join([0xd1], ...row.map(cell))));
  return join([0x81], uint(columns.length, 2), ...heads, data, done(1, 0xff));
}
