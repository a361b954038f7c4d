import { Bindings } from "../event/bindings.js";
import type { Properties } from "../event/event.js";
import type { Level } from "../event/levels.js";
import { LiveEvent } from "../event/live-event.js";
import type { Redaction, ValueRules } from "../event/value-rules.js";
import { diagnose, messageOf } from "../system/diagnostics.js";
import { structuredClone } from "../system/host-process.js";
import { levelAndArguments, readCall } from "./call-arguments.js";
import { findCallSite } from "./call-site.js";
import { childRedactions } from "./child-redaction.js";
import { currentFrame, type Frame, globalBindings, inheritedBindings } from "./context.js";
import { dispatch, isAppending } from "./dispatch.js";
import { installedPlan, NO_PLAN, routeFor, UNRESOLVED } from "./hierarchy.js";
import { flush } from "./lifecycle.js";
import type { ChildOptions, Logger } from "./logger-types.js";
import {
  PINO_INTERNALS,
  type PinoLevels,
  pinoLevels,
  pinoThreshold,
  reportIgnoredOptions,
  takesPrefix,
} from "./pino-shape.js";
import type { Method, Route } from "./route.js";
import { type Serializers, serialized } from "./serializers.js";
import { isUsableLevel } from "./set-level.js";

/** A child holds its parent, to follow its level. Without a limit, `log = log.child(…)` in a loop would hold them all. */
const MOST_ANCESTORS = 100;

class NamedLogger implements Logger {
  readonly name: string;
  readonly #parent: NamedLogger | undefined;
  readonly #ancestors: number = 0;
  #bindings = Bindings.NONE;
  #serializers: Serializers | undefined;
  #redactions: readonly Redaction[] | undefined;
  #prefix: string | undefined;
  #ownLevel: string | undefined = undefined;
  #hasChildren = false;
  #route: Route = UNRESOLVED;

  constructor(name: string, parent?: NamedLogger) {
    this.name = name;
    if (!parent) return;
    const isTooDeep = parent.#ancestors === MOST_ANCESTORS;
    this.#parent = isTooDeep ? parent.#parent : parent;
    this.#ancestors = isTooDeep ? MOST_ANCESTORS : parent.#ancestors + 1;
    if (isTooDeep) this.#ownLevel = parent.#ownLevel;
    this.#bindings = parent.#bindings;
    this.#serializers = parent.#serializers;
    this.#redactions = parent.#redactions;
    this.#prefix = parent.#prefix;
  }

  readonly trace = (...args: unknown[]): void => {
    if (this.#route.trace && this.#mayAllow(this.#route.methodLevels.trace)) this.#write("trace", undefined, ...args);
  };
  readonly debug = (...args: unknown[]): void => {
    if (this.#route.debug && this.#mayAllow(this.#route.methodLevels.debug)) this.#write("debug", undefined, ...args);
  };
  readonly info = (...args: unknown[]): void => {
    if (this.#route.info && this.#mayAllow(this.#route.methodLevels.info)) this.#write("info", undefined, ...args);
  };
  readonly warn = (...args: unknown[]): void => {
    if (this.#route.warn && this.#mayAllow(this.#route.methodLevels.warn)) this.#write("warn", undefined, ...args);
  };
  readonly error = (...args: unknown[]): void => {
    if (this.#route.error && this.#mayAllow(this.#route.methodLevels.error)) this.#write("error", undefined, ...args);
  };
  readonly fatal = (...args: unknown[]): void => {
    if (this.#route.fatal && this.#mayAllow(this.#route.methodLevels.fatal)) this.#write("fatal", undefined, ...args);
  };
  readonly log = (level: string | object, ...args: unknown[]): void => {
    if (typeof level !== "object" || level === null) this.#write("log", level, ...args);
    else this.#write("log", ...levelAndArguments(level, args));
  };

  silent(): void {}

  /** Not public: lets logweir/console tell an appender's own printing from the application's. */
  get [Symbol.for("logweir.isAppending")](): boolean {
    return isAppending();
  }

  get level(): string {
    const threshold = this.#threshold();
    const assigned = this.#assignedLevel();
    return assigned !== undefined && this.#route.levels.find(assigned) === threshold ? assigned : threshold.name;
  }
  set level(level: string | null | undefined) {
    if (level && !isUsableLevel(level)) return;
    // Children that follow this logger share its route.
    if (this.#hasChildren && installedPlan()) this.#currentRoute().expire();
    this.#ownLevel = level ? level.trim() : undefined;
    this.#route = UNRESOLVED;
    if (!this.#parent) keepLogger(this, this.#ownLevel !== undefined || this.#bindings !== Bindings.NONE);
  }
  get levelVal(): number {
    return pinoThreshold(this.#threshold(), this.#route.levels);
  }
  get levels(): PinoLevels {
    return pinoLevels((installedPlan() ?? NO_PLAN).levels);
  }
  get msgPrefix(): string | undefined {
    return this.#prefix;
  }
  get isTraceEnabled(): boolean {
    return this.#route.trace && this.#allows(this.#currentRoute().methodLevels.trace);
  }
  get isDebugEnabled(): boolean {
    return this.#route.debug && this.#allows(this.#currentRoute().methodLevels.debug);
  }
  get isInfoEnabled(): boolean {
    return this.#route.info && this.#allows(this.#currentRoute().methodLevels.info);
  }
  get isWarnEnabled(): boolean {
    return this.#route.warn && this.#allows(this.#currentRoute().methodLevels.warn);
  }
  get isErrorEnabled(): boolean {
    return this.#route.error && this.#allows(this.#currentRoute().methodLevels.error);
  }
  get isFatalEnabled(): boolean {
    return this.#route.fatal && this.#allows(this.#currentRoute().methodLevels.fatal);
  }

  isEnabled(level: string): boolean {
    return this.#allows(levelNamed(this.#currentRoute(), level));
  }

  isLevelEnabled(name: string): boolean {
    const level = this.#currentRoute().levels.find(String(name));
    return level !== undefined && this.#allows(level);
  }

  bindings(): Properties {
    return structuredClone(this.#bindings.redactedBy(this.#rulesOver((installedPlan() ?? NO_PLAN).rules)).values);
  }

  setBindings(properties: object): void {
    if (!properties) return;
    this.#bindings = this.#bindings.with(this.#serializers ? serialized(properties, this.#serializers) : properties);
    if (!this.#parent) keepLogger(this, true);
  }

  flush(callback?: (error?: Error) => void): void {
    void flush().then((isWhole) => callback?.(isWhole ? undefined : new Error("some events were not delivered")));
  }

  child(properties: object, options?: ChildOptions): Logger {
    const child = new NamedLogger(this.name, this);
    this.#hasChildren = true;
    if (options) child.#adopt(options);
    child.setBindings(properties);
    // Making a child is no first use, so it must not load a config.
    if (child.#ownLevel === undefined && installedPlan()) child.#route = this.#currentRoute();
    return child;
  }

  #adopt(options: ChildOptions): void {
    const { level, msgPrefix, serializers, redact } = options;
    this.#redactions = childRedactions(this.#redactions, redact);
    if (level) this.level = level;
    if (typeof msgPrefix === "string") this.#prefix = (this.#prefix ?? "") + msgPrefix;
    if (serializers) this.#serializers = { ...this.#serializers, ...serializers };
    reportIgnoredOptions(options);
  }

  #rulesOver(configured: ValueRules): ValueRules {
    return this.#redactions?.reduce((rules, redaction) => rules.plus(redaction), configured) ?? configured;
  }

  #assignedLevel(): string | undefined {
    let logger: NamedLogger = this;
    while (logger.#parent && logger.#ownLevel === undefined) logger = logger.#parent;
    return logger.#ownLevel;
  }

  #currentRoute(): Route {
    if (this.#route.isStale) this.#route = routeFor(this.name, this.#assignedLevel());
    return this.#route;
  }

  #thresholdIn(route: Route, frame: Frame): Level {
    if (!route.isConditional) return route.threshold;
    return route.thresholdFor(frame.level?.name, this.#bindings.values, frame.bindings.values, globalBindings().values);
  }

  #threshold(): Level {
    if (this.#currentRoute().hasEnded()) this.#route.expire();
    return this.#thresholdIn(this.#currentRoute(), currentFrame());
  }

  /** Spares a call that an open gate was not meant for the cost of gathering its arguments. */
  #mayAllow({ value }: Level): boolean {
    const route = this.#route;
    if (!route.isConditional || route.isStale || value >= route.pausedFrom) return true;
    return value >= this.#thresholdIn(route, currentFrame()).value;
  }

  /** The clock is slow to read, so it is asked only where the end of an override can change the answer. */
  #allows(level: Level, frame?: Frame): boolean {
    const route = this.#route;
    const threshold = route.isConditional ? this.#thresholdIn(route, frame ?? currentFrame()) : route.threshold;
    const isEnabled = level.value >= threshold.value;
    if (!isEnabled && level.value < route.pausedFrom) return false;
    return route.hasEnded() ? level.value >= this.#threshold().value : isEnabled;
  }

  #write(method: Method | "log", levelName: unknown, ...args: unknown[]): void {
    try {
      const route = this.#currentRoute();
      const level = method === "log" ? levelNamed(route, levelName) : route.methodLevels[method];
      const frame = currentFrame();
      if (!this.#allows(level, frame)) return;
      const rules = this.#rulesOver(route.rules);
      const inherited = inheritedBindings(this.#bindings, frame).redactedBy(rules);
      const event = new LiveEvent(Date.now(), level, this.name, rules, inherited, frame.scope);
      readCall(event, args, this.#serializers);
      if (this.#prefix !== undefined && takesPrefix(args)) addPrefix(event, this.#prefix);
      if (route.usesCallSite) event.callSite = findCallSite(this[method]);
      // A lazy message may have loaded another config.
      dispatch(event, this.#currentRoute().appenders);
    } catch (error) {
      reportFailure(this.name, error);
    }
  }
}

Object.setPrototypeOf(NamedLogger.prototype, PINO_INTERNALS);

function addPrefix(event: LiveEvent, given: string): void {
  const prefix = event.rules.scrubbed(given);
  event.message = prefix + event.message;
  event.template &&= prefix + event.template;
  event.formatString &&= prefix + event.formatString;
}

function reportFailure(logger: string, error: unknown): void {
  try {
    diagnose(`logger "${logger}" could not log an event: ${messageOf(error)}`);
  } catch {
    // The stack is used up, so there is no room left to report in.
  }
}

/** An unknown name keeps its event: it is logged under that name, with the rank of INFO. */
function levelNamed(route: Route, name: unknown): Level {
  const found = route.levels.find(String(name));
  if (found) return found;
  diagnose(`unknown level "${String(name)}" is ranked as INFO; declare it with <level> under <log4net>`);
  return { name: String(name).toUpperCase(), value: route.methodLevels.info.value };
}

/** Names made from data would otherwise fill the memory. A forgotten logger goes on working. */
const MOST_REMEMBERED = 20_000;
const loggers = new Map<string, Logger>();
/** Those that were given a level or bindings, which forgetting would undo. */
const kept = new Map<string, Logger>();

function keepLogger(logger: Logger, isKept: boolean): void {
  if (isKept) kept.set(logger.name, logger);
  else kept.delete(logger.name);
}

/**
 * The logger of this name, or the root logger. Dots make a hierarchy: "shop.cart" takes its level and appenders from
 * "shop", unless the config gives it its own. Letter case counts.
 *
 * It is safe to call at the top of a module, before any config is loaded. The logger follows every later edit.
 *
 * @example
 * const log = getLogger("shop.cart");
 * log.info("added {sku}", { sku: "A-1", qty: 2 });
 */
export function getLogger(name = "root"): Logger {
  let logger = loggers.get(name);
  if (!logger) {
    if (loggers.size >= MOST_REMEMBERED) loggers.clear();
    logger = kept.get(name) ?? new NamedLogger(String(name));
    loggers.set(name, logger);
  }
  return logger;
}
