import type { EncodedBatch } from "../../delivery/encoded-record.js";
import type { Properties } from "../../event/event.js";
import { CONTENT_TYPES, RESOURCE } from "../../otlp/conventions.js";
import { encodeRequest, type Sender } from "../../otlp/encode-request.js";
import { JsonWriter } from "../../otlp/json-writer.js";
import { ProtobufWriter } from "../../otlp/protobuf-writer.js";
import type { RequestWriter } from "../../otlp/request-writer.js";
import { countUpTo, formatSequence, runsOf, SEQUENCE_HEADER } from "../../otlp/sequence-header.js";
import type { Headers } from "./headers.js";
import type { RemoteSettings } from "./settings.js";

export interface Request {
  readonly payload: Buffer;
  readonly headers: Headers;
  /** How many records it holds, and its size before compression. */
  readonly count: number;
  readonly bytes: number;
}

/** Names the first records, as many as one header can. */
const nameOf = ({ stream, records }: EncodedBatch): string => formatSequence({ stream, runs: runsOf(records) });

/** Turns records into requests. A request is valid until the next call of `make`. */
export class RequestMaker {
  readonly #settings: RemoteSettings;
  #writer: RequestWriter | undefined;
  /** Holds the request that is made ahead, since the other's is under way. */
  #spareWriter: RequestWriter | undefined;
  #ahead: Request | undefined;

  constructor(settings: RemoteSettings) {
    this.#settings = settings;
  }

  /** Of the first records, until it has reached `fullAt` bytes. */
  make(batch: EncodedBatch, fullAt: number): Request {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    if (ahead?.headers[SEQUENCE_HEADER] === nameOf(batch)) {
      [this.#writer, this.#spareWriter] = [this.#spareWriter, this.#writer];
      return ahead;
    }
    this.#writer ??= this.#newWriter();
    return this.#encode(this.#writer, batch, fullAt);
  }

  /** Does the work of the next `make` now. It is used only if that asks for the very same records. */
  makeAhead(batch: EncodedBatch, fullAt: number): void {
    if (batch.records.length === 0) return;
    this.#ahead = undefined;
    this.#spareWriter ??= this.#newWriter();
    this.#ahead = this.#encode(this.#spareWriter, batch, fullAt);
  }

  #newWriter(): RequestWriter {
    return this.#settings.encoding === "json" ? new JsonWriter() : new ProtobufWriter();
  }

  #encode(writer: RequestWriter, { stream, records }: EncodedBatch, fullAt: number): Request {
    const { encoding, gzip } = this.#settings;
    const nameable = records.slice(0, countUpTo(runsOf(records)));
    const { body, count } = encodeRequest(writer, nameable, this.#resourceOf, fullAt);
    // Logs repeat themselves so much that the fastest level already gains nearly all there is to gain.
    const payload = gzip ? process.getBuiltinModule("node:zlib").gzipSync(body, { level: 1 }) : body;
    const headers = {
      "content-type": CONTENT_TYPES[encoding],
      ...(gzip && { "content-encoding": "gzip" }),
      [SEQUENCE_HEADER]: nameOf({ stream, records: records.slice(0, count) }),
    };
    return { payload, headers, count, bytes: body.length };
  }

  /** An event that a sink passes on is described by its first sender, not by this process. */
  readonly #resourceOf = ({ host, application }: Sender): Properties => {
    const { self, resource } = this.#settings;
    if (host === self.host && application === self.application) return resource;
    return { [RESOURCE.application]: application, [RESOURCE.host]: host };
  };
}
