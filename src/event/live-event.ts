import { type Bindings, merged } from "./bindings.js";
import { captureError, captureMember, captureProperties, thrownMark } from "./capture.js";
import { keyOfError } from "./error-property.js";
import type { CallSite, ErrorKey, LogEvent, LoggedError, Properties, Value } from "./event.js";
import { HOST_NAME, THREAD_NAME } from "./identity.js";
import { SCOPE_KEY } from "./json-line-keys.js";
import type { Level } from "./levels.js";
import { asLoggedError } from "./value-kinds.js";
import type { ValueRules } from "./value-rules.js";

/**
 * An event during its logging call. It still points at the caller's objects and copies them only on
 * request, so a layout can encode them directly. Whoever keeps an event past `append` takes a `snapshot`.
 */
export class LiveEvent implements LogEvent {
  // Only declared: real class fields would add a call of their initialiser to every event.
  declare readonly time: number;
  declare readonly level: Level;
  declare readonly logger: string;
  declare readonly rules: ValueRules;
  /** Already redacted. */
  declare readonly inherited: Bindings;
  declare readonly scope: string | undefined;
  declare message: string;
  declare template: string | undefined;
  declare formatString: string | undefined;
  /** The caller's own object: neither copied nor redacted. */
  declare own: object | undefined;
  /** The error that the call passed beside its properties. */
  declare errorArgument: unknown;
  declare callSite: CallSite | undefined;
  declare private capturedProperties: Properties | undefined;
  declare private capturedError: LoggedError | undefined;

  constructor(
    time: number,
    level: Level,
    logger: string,
    rules: ValueRules,
    inherited: Bindings,
    scope: string | undefined,
  ) {
    this.time = time;
    this.level = level;
    this.logger = logger;
    this.rules = rules;
    this.inherited = inherited;
    this.scope = scope === undefined ? undefined : rules.scrubbed(scope);
    this.message = "";
    this.template = this.formatString = this.own = this.errorArgument = this.callSite = undefined;
    this.capturedProperties = this.capturedError = undefined;
  }

  get thread(): string {
    return THREAD_NAME;
  }

  get properties(): Properties {
    this.capturedProperties ??= merged(this.inherited.values, this.own && captureProperties(this.own, this.rules));
    return this.capturedProperties;
  }

  get error(): LoggedError | undefined {
    if (this.capturedError !== undefined) return this.capturedError;
    if (this.errorArgument !== undefined) {
      this.capturedError = captureError(this.errorArgument, this.rules);
    } else {
      const key = this.errorKey;
      if (key !== undefined) this.capturedError = asLoggedError(storedProperty(this, key) ?? null);
    }
    return this.capturedError;
  }

  get errorKey(): ErrorKey | undefined {
    if (this.errorArgument !== undefined) return undefined;
    const { own } = this;
    const key = own && keyOfError(own);
    if (key !== undefined) return this.rules.hides(key) ? undefined : key;
    const inherited = this.inherited.errorKey;
    return inherited && own && captureField(own, inherited, this.rules) !== undefined ? undefined : inherited;
  }

  /** The error as the caller passed it, in either way. */
  get thrown(): unknown {
    const key = this.errorKey;
    return key === undefined ? this.errorArgument : (this.own as Record<string, unknown> | undefined)?.[key];
  }
}

/** The event's error, unless it is among the properties. */
export function errorBesideProperties(event: LogEvent): LoggedError | undefined {
  const isBeside = event instanceof LiveEvent ? event.errorArgument !== undefined : event.errorKey === undefined;
  return isBeside ? event.error : undefined;
}

/** The event as plain data that no later change can reach. */
export function snapshot(event: LogEvent): LogEvent {
  if (!(event instanceof LiveEvent)) return event;
  const { time, level, logger, message, template, formatString, properties, error, errorKey, scope, thread, callSite } =
    event;
  return { time, level, logger, message, template, formatString, properties, error, errorKey, scope, thread, callSite };
}

/** Captures one field of a caller's object. */
export function captureField(source: object, key: string, rules: ValueRules): Value | undefined {
  try {
    if (!Object.hasOwn(source, key)) return undefined;
    const value = (source as Record<string, unknown>)[key];
    if (value === undefined) return undefined;
    const isSimple = typeof value === "string" ? value.length < 4096 : Number.isFinite(value);
    return isSimple && rules.isPlain && !rules.hidesPlainly(key) ? (value as Value) : captureMember(key, value, rules);
  } catch (thrown) {
    return rules.scrubbed(thrownMark(thrown));
  }
}

/** One property, without copying the others. */
export function storedProperty(event: LogEvent, key: string): Value | undefined {
  const isLive = event instanceof LiveEvent;
  const own = isLive && event.own ? captureField(event.own, key, event.rules) : undefined;
  if (own !== undefined) return own;
  const values = isLive ? event.inherited.values : event.properties;
  return Object.hasOwn(values, key) ? values[key] : undefined;
}

/** Like `storedProperty`, and log4net's built-in keys are answered too. */
export function propertyOf(event: LogEvent, key: string): Value | undefined {
  const stored = storedProperty(event, key);
  if (stored !== undefined) return stored;
  if (key === SCOPE_KEY) return event.scope;
  return key === "log4net:HostName" ? (event.origin?.host ?? HOST_NAME) : undefined;
}
