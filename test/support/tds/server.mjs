import { createServer } from "node:net";
import { Duplex } from "node:stream";
import { TLSSocket } from "node:tls";
import { onTestFinished } from "vitest";
import { decodeBatch, decodeLogin, decodeRpc, decodeTransactionRequest } from "./decode.mjs";
import { done, failure, loginAccepted, packets, prelogin, resultSet, transactionChange } from "./encode.mjs";
import { errorNumber, SqlServerLookalike } from "./t-sql.mjs";

const [REPLY, CANCEL, LOGIN, PRELOGIN] = [4, 6, 16, 18];
const CANCEL_ACKNOWLEDGED = 0x20;
const [ENCRYPT_ON, ENCRYPT_NOT_SUPPORTED] = [1, 2];
const DECODERS = { 1: decodeBatch, 3: decodeRpc, 14: decodeTransactionRequest };

/** Gives a function that takes bytes and calls `onMessage` with each whole message. */
function messageReader(onMessage) {
  let waiting = Buffer.alloc(0);
  let parts = [];
  return (bytes) => {
    waiting = Buffer.concat([waiting, bytes]);
    while (waiting.length >= 8 && waiting.length >= waiting.readUInt16BE(2)) {
      const [type, status] = waiting;
      parts.push(waiting.subarray(8, waiting.readUInt16BE(2)));
      waiting = waiting.subarray(waiting.readUInt16BE(2));
      if (!(status & 1)) continue;
      onMessage(type, Buffer.concat(parts));
      parts = [];
    }
  };
}

/** TDS carries the TLS handshake inside its packets, and from then on its packets inside TLS. */
function secure(socket, { cert, key }) {
  const isHandshake = ([recordType]) => recordType === 20 || recordType === 22;
  const wire = new Duplex({
    read() {},
    write: (bytes, _, written) => socket.write(isHandshake(bytes) ? packets(PRELOGIN, bytes) : bytes, () => written()),
  });
  const unwrap = messageReader((_, bytes) => wire.push(bytes));
  const tls = new TLSSocket(wire, { isServer: true, cert, key, maxVersion: "TLSv1.2" });
  let isSecure = false;
  tls.on("secure", () => {
    isSecure = true;
  });
  socket.removeAllListeners("data").on("data", (bytes) => (isSecure ? wire.push(bytes) : unwrap(bytes)));
  return tls.on("error", () => socket.destroy());
}

/**
 * A small server that speaks SQL Server's protocol. It keeps each login and request as decoded, and runs the SQL on
 * SQLite, one transaction at a time. `fault(request)` may answer "drop", "drop-after" (run it, then drop the
 * connection unanswered), or `{ number, message, rollsBack, cause }` for an error, after the error numbered `cause`.
 */
class TdsServer {
  password = "tds-test-secret";
  logins = [];
  requests = [];
  fault = () => undefined;
  #sql = new SqlServerLookalike();
  #sockets = new Set();
  #server = createServer((socket) => this.#serve(socket));
  #certificate;
  #transactions = 0;
  /** The connection that is in a transaction, and the requests of others that wait for it. */
  #owner;
  #waiting = [];

  constructor(certificate) {
    this.#certificate = certificate;
  }

  get connectionString() {
    return `Data Source=localhost,${this.port};Initial Catalog=logs;User ID=logger;Password=${this.password}`;
  }

  /** After `stop`, it comes back on the same port. */
  async start() {
    await new Promise((resolve) => this.#server.listen(this.port ?? 0, "127.0.0.1", resolve));
    this.port = this.#server.address().port;
  }

  async stop() {
    for (const socket of this.#sockets) socket.destroy();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  #serve(socket) {
    this.#sockets.add(socket.setNoDelay());
    let stream = socket;
    const reply = (...tokens) => stream.write(packets(REPLY, Buffer.concat(tokens)));
    const read = messageReader((type, bytes) => {
      if (type === PRELOGIN) {
        reply(prelogin(this.#certificate ? ENCRYPT_ON : ENCRYPT_NOT_SUPPORTED));
        if (this.#certificate) stream = secure(socket, this.#certificate).on("data", read);
      } else if (type === LOGIN) {
        const login = { ...decodeLogin(bytes), isEncrypted: stream !== socket };
        this.logins.push(login);
        reply(
          login.password === this.password ? loginAccepted() : failure(18456, `Login failed for user '${login.user}'.`),
        );
      } else if (type === CANCEL) {
        reply(done(CANCEL_ACKNOWLEDGED));
      } else {
        this.#handle(socket, DECODERS[type](bytes), reply);
      }
    });
    socket.on("data", read).on("error", () => {});
    socket.on("close", () => {
      this.#sockets.delete(socket);
      if (this.#owner === socket) this.#endTransaction("rollback");
    });
  }

  #handle(socket, request, reply) {
    if (socket.destroyed) return;
    if (this.#owner && this.#owner !== socket) return void this.#waiting.push([socket, request, reply]);
    // The driver's own settings, which it sends after the login.
    if (request.kind === "batch" && /^set /.test(request.sql)) return void reply(done());
    this.requests.push(request);
    const fault = this.fault(request);
    if (fault === "drop") return void socket.destroy();
    const tokens = fault?.number ? this.#fail(fault) : this.#run(socket, request);
    if (fault === "drop-after") socket.destroy();
    else reply(...tokens);
  }

  #fail({ number, message, rollsBack, cause }) {
    const errors = [...(cause ? [failure(cause, "the cause")] : []), failure(number, message)];
    return [...(rollsBack ? [this.#endTransaction("rollback")] : []), ...errors];
  }

  #run(socket, { kind, transaction, sql, parameters }) {
    if (transaction !== (this.#owner ? this.#transactions : 0)) return [failure(3989, "wrong transaction descriptor")];
    if (kind === "commit" || kind === "rollback") return [this.#endTransaction(kind), done()];
    if (kind === "begin") {
      this.#owner = socket;
      this.#sql.db.exec("BEGIN");
      return [transactionChange(kind, ++this.#transactions), done()];
    }
    if (parameters.length > 2098) return [failure(8003, "The incoming request has too many parameters.")];
    try {
      const values = Object.fromEntries(parameters.map(({ name, value }) => [name.slice(1), value]));
      return [...this.#sql.run(sql, values).map(resultSet), done(0, 0xfe)];
    } catch (error) {
      return [failure(errorNumber(error), error.message)];
    }
  }

  #endTransaction(kind) {
    this.#sql.db.exec(kind);
    this.#owner = undefined;
    setImmediate(() => {
      for (const waiting of this.#waiting.splice(0)) this.#handle(...waiting);
    });
    return transactionChange(kind, this.#transactions);
  }
}

/** A server on a free loopback port, stopped when the test ends. With a certificate it encrypts. */
export async function startTdsServer({ certificate } = {}) {
  const server = new TdsServer(certificate);
  await server.start();
  onTestFinished(() => server.stop());
  return server;
}
