import "../index.js";
import { type Intake, intake } from "./intake.js";
import { listen, type Sink, type SinkOptions } from "./server.js";

export type { Sink, SinkOptions };

/**
 * Receives OTLP logs over HTTP, and logs them again through this process's config.
 * Resolves once it listens, and keeps the process alive until it is closed.
 */
export function startSink(options: SinkOptions = {}): Promise<Sink> {
  // The config in force belongs to the first copy of the package, which the main entry point records.
  const firstCopy = (globalThis as Record<symbol, { intake?: Intake } | undefined>)[Symbol.for("logweir.api.1")];
  return listen(options, firstCopy?.intake ?? intake);
}
