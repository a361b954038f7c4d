// What a client sends in TDS 7.4, as [MS-TDS] lays it out.

class Reader {
  at = 0;

  constructor(bytes) {
    this.bytes = bytes;
  }

  take(count) {
    if (this.at + count > this.bytes.length) throw new Error("the message ends too soon");
    this.at += count;
    return this.bytes.subarray(this.at - count, this.at);
  }

  uint(count) {
    return this.take(count).readUIntLE(0, count);
  }

  /** Skips ALL_HEADERS, and gives the transaction that they name, or 0. */
  headers() {
    return this.take(this.uint(4) - 4).readUInt32LE(6);
  }

  /** A value of a (max) type, which comes in chunks. */
  chunks() {
    if (this.take(8).every((byte) => byte === 0xff)) return null;
    const parts = [];
    for (let size = this.uint(4); size > 0; size = this.uint(4)) parts.push(this.take(size));
    return Buffer.concat(parts);
  }
}

export function decodeLogin(bytes) {
  const field = (at) => {
    const start = bytes.readUInt16LE(at);
    return bytes.subarray(start, start + 2 * bytes.readUInt16LE(at + 2));
  };
  const password = Buffer.from(field(44).map((byte) => ((byte ^ 0xa5) >> 4) | ((byte ^ 0xa5) << 4)));
  const [user, application, database] = [40, 48, 68].map((at) => field(at).toString("utf16le"));
  const sspi = bytes.subarray(bytes.readUInt16LE(78)).subarray(0, bytes.readUInt16LE(80)).toString("latin1");
  return { user, password: password.toString("utf16le"), application, database, sspi };
}

const DAY_MS = 86_400_000;
const iso = (epoch, days, ms) => new Date(Date.parse(epoch) + days * DAY_MS + Math.round(ms)).toISOString();
const msOf = (bytes, scale) => bytes.readUIntLE(0, bytes.length) / 10 ** (scale - 3);
const dateTime2 = (bytes, scale) =>
  iso("0001-01-01", bytes.readUIntLE(bytes.length - 3, 3), msOf(bytes.subarray(0, -3), scale));

function guid(bytes) {
  const part = (from, to, isSwapped) => Buffer.from(bytes.subarray(from, to))[isSwapped ? "reverse" : "subarray"]();
  return [part(0, 4, true), part(4, 6, true), part(6, 8, true), part(8, 10), part(10, 16)]
    .map((piece) => piece.toString("hex"))
    .join("-");
}

/** By type byte: reads the type's details, and gives its name and how to decode a value of it. */
const SHORT_TYPES = {
  36: (reader) => reader.take(1) && ["uniqueidentifier", guid],
  38: (reader) => {
    const size = reader.uint(1);
    const decode = (bytes) => (size === 8 ? bytes.readBigInt64LE() : size === 1 ? bytes[0] : bytes.readIntLE(0, size));
    return [{ 1: "tinyint", 2: "smallint", 4: "int", 8: "bigint" }[size], decode];
  },
  40: () => ["date", (bytes) => iso("0001-01-01", bytes.readUIntLE(0, 3), 0)],
  41: (reader, scale = reader.uint(1)) => [`time(${scale})`, (bytes) => iso("1970-01-01", 0, msOf(bytes, scale))],
  42: (reader, scale = reader.uint(1)) => [`datetime2(${scale})`, (bytes) => dateTime2(bytes, scale)],
  43: (reader, scale = reader.uint(1)) => [
    `datetimeoffset(${scale})`,
    (bytes) => dateTime2(bytes.subarray(0, -2), scale),
  ],
  104: (reader) => reader.take(1) && ["bit", (bytes) => bytes[0]],
  106: (reader) => {
    const [, precision, scale] = reader.take(3);
    return [
      `decimal(${precision}, ${scale})`,
      (bytes) => ((bytes[0] ? 1 : -1) * bytes.readUIntLE(1, Math.min(6, bytes.length - 1))) / 10 ** scale,
    ];
  },
  109: (reader) =>
    reader.uint(1) === 4 ? ["real", (bytes) => bytes.readFloatLE()] : ["float", (bytes) => bytes.readDoubleLE()],
  111: (reader) =>
    reader.take(1) && ["datetime", (bytes) => iso("1900-01-01", bytes.readInt32LE(), bytes.readUInt32LE(4) / 0.3)],
};

const LONG_TYPES = { 165: ["varbinary", 1], 167: ["varchar", 1, "latin1"], 231: ["nvarchar", 2, "utf16le"] };

function typedValue(reader) {
  const id = reader.uint(1);
  if (SHORT_TYPES[id]) {
    const [type, decode] = SHORT_TYPES[id](reader);
    const size = reader.uint(1);
    return { type, value: size === 0 ? null : decode(reader.take(size)) };
  }
  if (!LONG_TYPES[id]) throw new Error(`type 0x${id.toString(16)} is not known here`);
  const [name, width, encoding] = LONG_TYPES[id];
  const most = reader.uint(2);
  if (encoding) reader.take(5);
  const size = most === 0xffff ? undefined : reader.uint(2);
  if (size !== 0xffff && (size > most || (most > 8000 && most !== 0xffff)))
    throw new Error("a value is longer than its type");
  const bytes = size === undefined ? reader.chunks() : size === 0xffff ? null : reader.take(size);
  const type = `${name}(${most === 0xffff ? "max" : most / width})`;
  return { type, value: bytes && encoding ? bytes.toString(encoding) : bytes };
}

/** A call of sp_executesql, the only procedure that is called by RPC here. */
export function decodeRpc(bytes) {
  const reader = new Reader(bytes);
  const transaction = reader.headers();
  if (reader.uint(2) !== 0xffff || reader.uint(2) !== 10) throw new Error("expected sp_executesql");
  reader.take(2);
  const all = [];
  while (reader.at < bytes.length) {
    const name = reader.take(2 * reader.uint(1)).toString("utf16le");
    reader.take(1);
    all.push({ name, ...typedValue(reader) });
  }
  return { kind: "query", transaction, sql: all[0].value, parameters: all.slice(2) };
}

export function decodeBatch(bytes) {
  const reader = new Reader(bytes);
  const transaction = reader.headers();
  return { kind: "batch", transaction, sql: bytes.toString("utf16le", reader.at), parameters: [] };
}

export function decodeTransactionRequest(bytes) {
  const reader = new Reader(bytes);
  const transaction = reader.headers();
  return { kind: { 5: "begin", 7: "commit", 8: "rollback" }[reader.uint(2)], transaction };
}
