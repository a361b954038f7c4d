import { clearImmediate, setImmediate } from "node:timers";
import type { DestinationContext, Failure, Receipt } from "../../delivery/destination.js";
import { type ByteDestination, type EncodedBatch, TAKES_BYTES } from "../../delivery/encoded-record.js";
import { SINK_HEADER } from "../../otlp/sequence-header.js";
import { messageOf } from "../../system/diagnostics.js";
import { LONGEST_TIMER_MS } from "../../system/timer-limit.js";
import { describeAnswer, failureOf, isSuccess, partialSuccessOf, TOO_LARGE } from "./answers.js";
import { shownUrl } from "./endpoint.js";
import { type Answer, SlowExchange } from "./http-client.js";
import { ReceiverLink } from "./receiver-link.js";
import { RequestMaker } from "./request-maker.js";
import type { RemoteSettings } from "./settings.js";
import { shortened } from "./shorten.js";

/** Below the 4 MB at which many receivers draw the line. */
const USUAL_REQUEST_BYTES = 3 * 2 ** 20;
const MOST_JOINED = 4096;
/** A 413 may have been a passing fault, so after this many requests a larger one is tried. */
const REQUESTS_BEFORE_GROWING = 256;
/** A smaller event gains nothing by being cut short, or by more time. */
const LARGE_EVENT_BYTES = 16_384;
const MOST_PATIENCE = 32;

class SendError extends Error {
  readonly failure: Failure;

  constructor(message: string, failure: Failure) {
    super(message);
    this.failure = failure;
  }
}

interface Exchange {
  readonly answer: Answer;
  /** How many records the request held, and its size before compression. */
  readonly count: number;
  readonly bytes: number;
}

class OtlpDestination implements ByteDestination {
  readonly [TAKES_BYTES] = true;
  /**
   * One request at a time keeps the order, so a backlog is worked off by larger ones. Not to a logweir sink,
   * nor before the receiver is known: a sink that is killed is to see no more than one batch again.
   */
  mergeUpTo = 0;
  readonly #settings: RemoteSettings;
  readonly #context: DestinationContext;
  readonly #name: string;
  readonly #requests: RequestMaker;
  readonly #link: ReceiverLink;
  /** Lowered when the receiver finds a request too large, so that later batches fit at once. */
  #requestBytes = USUAL_REQUEST_BYTES;
  #requestsTaken = 0;
  /** How many timeouts a lone large event gets, which cannot be split to fit a slow link. */
  #patience = 1;
  #isSink = false;

  constructor(settings: RemoteSettings, context: DestinationContext) {
    this.#settings = settings;
    this.#context = context;
    this.#link = new ReceiverLink(settings, (problem) => context.report(problem));
    this.#name = shownUrl(settings.url);
    this.#requests = new RequestMaker(settings);
  }

  async send(batch: EncodedBatch): Promise<Receipt | undefined> {
    const { stream, records } = batch;
    let sent = 0;
    try {
      while (sent < records.length) {
        const { answer, count } = await this.#sendSome(sent === 0 ? batch : { stream, records: records.slice(sent) });
        const { rejected, message } = partialSuccessOf(answer, this.#settings.encoding);
        const reason = `${this.#name}: ${message || "no reason given"}`;
        if (rejected > 0) return { rejected: Math.min(rejected, count), reason, sent: sent + count };
        if (message) this.#context.report(`${this.#name} warns: ${message}`);
        sent += count;
      }
      return undefined;
    } catch (error) {
      const failure: Failure =
        error instanceof SendError ? error.failure : { kind: "retry", smaller: error instanceof SlowExchange };
      const index = "index" in failure && { index: sent };
      throw new SendError(`${this.#name}: ${messageOf(error)}`, { ...failure, ...index, sent });
    }
  }

  classify(error: unknown): Failure {
    return error instanceof SendError ? error.failure : { kind: "retry" };
  }

  close(): void {
    this.#link.close();
  }

  /** Sends as many of the first records as the receiver takes in one request. Throws unless it is a success. */
  async #sendSome(batch: EncodedBatch): Promise<Exchange> {
    const { stream, records } = batch;
    const { encoding, dropsRefused, joinsBatches } = this.#settings;
    let { answer, count, bytes } = await this.#post(batch);
    while (answer.status === TOO_LARGE && count > 1) {
      this.#requestBytes = Math.min(this.#requestBytes, bytes / 2);
      this.#requestsTaken = 0;
      ({ answer, count, bytes } = await this.#post({ stream, records: records.slice(0, Math.ceil(count / 2)) }));
    }
    if (answer.status === TOO_LARGE && bytes > LARGE_EVENT_BYTES) {
      ({ answer } = await this.#post({ stream, records: records.slice(0, 1).map(shortened) }));
      if (isSuccess(answer)) this.#context.report(`${this.#name}: an event was too large, and was sent cut short`);
    }
    if (!isSuccess(answer))
      throw new SendError(describeAnswer(answer, encoding), failureOf(answer, count, dropsRefused));
    this.#isSink = SINK_HEADER in answer.headers;
    this.mergeUpTo = joinsBatches && !this.#isSink ? MOST_JOINED : 0;
    this.#patience = 1;
    if (++this.#requestsTaken % REQUESTS_BEFORE_GROWING === 0) {
      this.#requestBytes = Math.min(this.#requestBytes * 2, USUAL_REQUEST_BYTES);
    }
    return { answer, count, bytes };
  }

  async #post(batch: EncodedBatch): Promise<Exchange> {
    const { timeoutMs } = this.#settings;
    const { payload, headers, count, bytes } = this.#requests.make(batch, this.#requestBytes);
    // A sink answers only once it has stored the batch, which leaves time to get the next one ready.
    const hasTime = this.#isSink && count === batch.records.length;
    const meanwhile = hasTime ? setImmediate(() => this.#workAhead(batch)) : undefined;
    try {
      const answer = await this.#link.post(payload, headers, Math.min(timeoutMs * this.#patience, LONGEST_TIMER_MS));
      return { answer, count, bytes };
    } catch (error) {
      const isLoneAndLarge = count === 1 && payload.length > LARGE_EVENT_BYTES;
      if (error instanceof SlowExchange && isLoneAndLarge) this.#patience = Math.min(this.#patience * 2, MOST_PATIENCE);
      throw error;
    } finally {
      clearImmediate(meanwhile);
    }
  }

  #workAhead({ stream, upcoming }: EncodedBatch): void {
    try {
      if (upcoming) this.#requests.makeAhead({ stream, records: upcoming() }, this.#requestBytes);
    } catch {
      // It comes again in that batch's turn, and is then held against the right records.
    }
  }
}

export default function createDestination(settings: RemoteSettings, context: DestinationContext): ByteDestination {
  return new OtlpDestination(settings, context);
}
