import { pathToFileURL } from "node:url";
import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../system/diagnostics.js";
import { codeOf } from "../../system/disk.js";
import { pathInPackage } from "../../system/package-files.js";
import { performance } from "../../system/timers.js";
import type { CreateDestination, Destination, Failure, Receipt, Refusal } from "../destination.js";
import { type ByteDestination, type EncodedBatch, sendTo } from "../encoded-record.js";
import type { Address } from "../protocol.js";
import type { SupervisorPort } from "./supervisor-port.js";

type AnyDestination = Destination | ByteDestination;

export type Attempt =
  | { readonly failure?: undefined; readonly receipt: Receipt | undefined }
  | { readonly failure: Failure; readonly reason: string };

const FAILURE_KINDS = new Set(["retry", "blocked", "bad-record", "too-large", "refused", "drop"]);
/** An error that nobody explains is held against the records once it has come this many times in a row. */
const UNEXPLAINED_TRIES = 3;
/** These only save a search that would find nothing. */
const NETWORK_FAULT = /^(E(CONN|NET|HOST|AI_|NOTFOUND|TIMEDOUT|PIPE)|UND_ERR_|TimeoutError|AbortError)/;
const LOAD_FAULT = /^((ERR_)?MODULE_NOT_FOUND|ERR_DLOPEN_FAILED|EMFILE|ENFILE)$/;
/** A thread remembers a module that failed to load, so after this long it makes way for a new one. */
const RENEW_AFTER_MS = 1500;

/** Whether a record may be the cause. */
export function isRefusal(failure: Failure): failure is Refusal {
  return failure.kind === "bad-record" || failure.kind === "too-large" || failure.kind === "refused";
}

function hasCause(error: unknown, pattern: RegExp, depth = 4): boolean {
  if (typeof error !== "object" || error === null || depth === 0) return false;
  const { name, cause } = error as Error;
  return pattern.test(String(codeOf(error))) || pattern.test(String(name)) || hasCause(cause, pattern, depth - 1);
}

export function isSamePlace(a: Address, b: Address): boolean {
  return a.module === b.module && a.baseDir === b.baseDir && isDeepStrictEqual(a.settings, b.settings);
}

/** A destination that is made and connected when it is needed, and whose faults come back as values. */
export class GuardedDestination {
  readonly #supervisor: SupervisorPort;
  #address: Address | undefined;
  #destination: AnyDestination | undefined;
  #isOpen = false;
  #unexplained = 0;
  #unloadableSince: number | undefined;

  constructor(supervisor: SupervisorPort) {
    this.#supervisor = supervisor;
  }

  mergeUpTo(address: Address): number {
    return address === this.#address ? (this.#destination?.mergeUpTo ?? 0) : 0;
  }

  /** `around` wraps the destination's own `send`, and not the connecting. */
  async send(
    address: Address,
    batch: EncodedBatch,
    around: <T>(send: () => Promise<T>) => Promise<T> = (send) => send(),
  ): Promise<Attempt> {
    let destination: AnyDestination;
    try {
      const isReady = this.#isOpen && address === this.#address;
      destination = isReady ? (this.#destination as AnyDestination) : await this.#open(address);
    } catch (error) {
      const failure = this.#classify(error);
      await this.close();
      const isOutage = failure?.kind === "retry" || failure?.kind === "blocked";
      return { failure: isOutage ? { ...failure, sent: 0 } : { kind: "retry" }, reason: messageOf(error) };
    }
    try {
      const receipt = (await around(async () => sendTo(destination, batch))) ?? undefined;
      this.#unexplained = 0;
      return { receipt };
    } catch (error) {
      return { failure: await this.#failureOf(error), reason: messageOf(error) };
    }
  }

  /** Makes the destination, without connecting it. */
  async prepare(address: Address): Promise<void> {
    await this.#make(address).catch((error) => this.#supervisor.report(error));
  }

  async close(): Promise<void> {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    await this.#closing(() => this.#destination?.close?.());
  }

  async dispose(): Promise<void> {
    await this.close();
    await this.#closing(() => this.#destination?.dispose?.());
    this.#destination = this.#address = this.#unloadableSince = undefined;
  }

  async #closing(close: () => unknown): Promise<void> {
    try {
      await close();
    } catch (error) {
      this.#supervisor.report(`could not close: ${messageOf(error)}`);
    }
  }

  async #failureOf(error: unknown): Promise<Failure> {
    const said = this.#classify(error) ?? (hasCause(error, NETWORK_FAULT) ? { kind: "retry" } : undefined);
    this.#unexplained = said ? 0 : this.#unexplained + 1;
    if (!said || said.kind === "blocked" || (said.kind === "retry" && !said.busy)) await this.close();
    return said ?? { kind: this.#unexplained < UNEXPLAINED_TRIES ? "retry" : "bad-record" };
  }

  async #open(address: Address): Promise<AnyDestination> {
    const destination = await this.#make(address);
    if (this.#isOpen) return destination;
    this.#isOpen = true;
    try {
      await destination.connect?.();
    } catch (error) {
      if (hasCause(error, LOAD_FAULT)) this.#unloadableSince ??= performance.now();
      throw error;
    }
    this.#unloadableSince = undefined;
    return destination;
  }

  async #make(address: Address): Promise<AnyDestination> {
    if (this.#address && address !== this.#address && !isSamePlace(address, this.#address)) await this.dispose();
    if (performance.now() - (this.#unloadableSince ?? Infinity) > RENEW_AFTER_MS) this.#supervisor.renew();
    this.#address = address;
    if (!this.#destination) {
      this.#unloadableSince ??= performance.now();
      this.#destination = await this.#create(address);
      this.#unloadableSince = undefined;
    }
    return this.#destination;
  }

  async #create({ module, settings, name, baseDir }: Address): Promise<AnyDestination> {
    const url = new URL(module, pathToFileURL(pathInPackage("dist/") ?? "")).href;
    const create: CreateDestination<unknown> | undefined = (await import(url)).default;
    const destination =
      typeof create === "function" && (await create(settings, { name, baseDir, report: this.#supervisor.report }));
    if (destination && typeof destination.send === "function") return destination;
    throw new Error(`the default export of ${url} must be a function that returns an object with a send method`);
  }

  #classify(error: unknown): Failure | undefined {
    try {
      const failure = this.#destination?.classify?.(error);
      if (failure && FAILURE_KINDS.has(failure.kind)) return failure;
    } catch (thrown) {
      this.#supervisor.report(`could not classify an error: ${messageOf(thrown)}`);
    }
    return undefined;
  }
}
