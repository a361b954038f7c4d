import { memoryEvents as ownMemoryEvents } from "./appenders/memory.js";
import { loadAtFirstUse, configure as ownConfigure } from "./config/configure.js";
import * as session from "./config/live/session.js";
import * as registration from "./config/register.js";
import { registerDestination as ownRegisterDestination } from "./config/register-destination.js";
import * as context from "./core/context.js";
import { onDiagnostic as ownOnDiagnostic } from "./core/diagnostics.js";
import { flush as ownFlush } from "./core/lifecycle.js";
import { getLogger as ownGetLogger } from "./core/logger.js";
import { logUncaught as ownLogUncaught } from "./core/uncaught.js";
import { intake } from "./sink/intake.js";

export type { ConfigureOptions, ConfigureResult } from "./config/configure.js";
export type { Problem } from "./config/problems.js";
export type { CustomLayout } from "./config/register.js";
export type { CustomAppender, CustomAppenderContext } from "./config/user-appender.js";
export type { OptionDeclaration } from "./config/user-options.js";
export type { Decision } from "./core/contracts.js";
export type { LogEvent } from "./core/event.js";
export type { Level } from "./core/levels.js";
export type { Logger } from "./core/logger.js";
export type { AppenderStats } from "./core/outlet.js";
export type { Batch, CreateDestination, DeliveryRecord, Destination, Failure } from "./delivery/destination.js";

const own = {
  configure: ownConfigure,
  flush: ownFlush,
  getLogger: ownGetLogger,
  globalContext: context.globalContext,
  logUncaught: ownLogUncaught,
  memoryEvents: ownMemoryEvents,
  onDiagnostic: ownOnDiagnostic,
  registerAppender: registration.registerAppender,
  registerConverter: registration.registerConverter,
  registerDestination: ownRegisterDestination,
  registerFilter: registration.registerFilter,
  registerLayout: registration.registerLayout,
  registerRenderer: registration.registerRenderer,
  shutdown: session.shutdown,
  stats: session.stats,
  withContext: context.withContext,
  withScope: context.withScope,
};

// Two copies of the package in one process share one hierarchy: both export the functions of the first.
// The number changes only if these functions change incompatibly.
const FIRST_COPY = Symbol.for("logweir.api.1");
const shared = globalThis as { [FIRST_COPY]?: Partial<typeof own> };
if (!shared[FIRST_COPY]) {
  // `intake` is not exported: `logweir/sink` finds it here.
  Object.defineProperty(shared, FIRST_COPY, { value: { ...own, intake }, configurable: true });
  loadAtFirstUse();
}

export const {
  configure,
  flush,
  getLogger,
  globalContext,
  logUncaught,
  memoryEvents,
  onDiagnostic,
  registerAppender,
  registerConverter,
  registerDestination,
  registerFilter,
  registerLayout,
  registerRenderer,
  shutdown,
  stats,
  withContext,
  withScope,
} = { ...own, ...shared[FIRST_COPY] };
