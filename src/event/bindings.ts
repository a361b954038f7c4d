import type { Fragment } from "../bytes/byte-writer.js";
import { captureProperties, isPlainObject, put } from "./capture.js";
import { keyOfCapturedError } from "./error-property.js";
import type { ErrorKey, Properties } from "./event.js";
import { ValueRules } from "./value-rules.js";

/** On Node 20, an object that starts with a spread gets a hidden class of its own, which makes every read of it slow. */
export function merged(base: Properties, top: Properties | undefined): Properties {
  return { __proto__: Object.prototype as Properties, ...base, ...top };
}

const [MOST_FLAT_KEYS, LONGEST_FLAT_TEXT] = [32, 4096];
const hasOwn = Object.prototype.hasOwnProperty;

/** Most children and contexts hold a few ids, and a copy of those is already captured. */
function flatCopy(source: object): Properties | undefined {
  try {
    if (!isPlainObject(source) || "toJSON" in source) return undefined;
    // Not a spread, which would keep what hangs under a symbol, out of redaction's reach.
    const copy: Record<string, unknown> = {};
    let count = 0;
    for (const key in source) {
      if (!hasOwn.call(source, key)) continue;
      const value = (source as Record<string, unknown>)[key];
      const isFlat =
        typeof value === "string"
          ? value.length <= LONGEST_FLAT_TEXT
          : typeof value === "boolean" || Number.isFinite(value);
      if (!isFlat || key.length > LONGEST_FLAT_TEXT || ++count > MOST_FLAT_KEYS) return undefined;
      put(copy, key, value);
    }
    return copy as Properties;
  } catch {
    return undefined;
  }
}

/** One of 32 bits for a key. Keys with different bits differ, which is cheaper to learn than by looking them up. */
export const bitOf = (key: string): number => 1 << (key.length * 7 + (key.length > 0 ? key.charCodeAt(0) : 0));

/**
 * Captured properties that many events share: a child logger's, a context's, the global ones.
 * They never change, so what is worked out from them is worked out once.
 */
export class Bindings {
  static readonly NONE = new Bindings({});

  readonly values: Properties;
  readonly errorKey: ErrorKey | undefined;
  /** Their JSON members, kept by the encoder that `encodedBy` names. */
  encoded: Fragment | undefined = undefined;
  encodedBy: object | undefined = undefined;
  readonly #keyBits: number;
  #base: Bindings | undefined = undefined;
  #merged: Bindings = this;
  #rules: ValueRules = ValueRules.NONE;
  #redacted: Bindings = this;

  constructor(values: Properties) {
    this.values = values;
    this.errorKey = keyOfCapturedError(values);
    let bits = 0;
    for (const key in values) bits |= bitOf(key);
    this.#keyBits = bits;
  }

  has(key: string, bit: number): boolean {
    return (this.#keyBits & bit) !== 0 && Object.hasOwn(this.values, key);
  }

  /** These and more, which win where a key is in both. */
  with(properties: object): Bindings {
    const added = flatCopy(properties) ?? captureProperties(properties, ValueRules.NONE);
    return new Bindings(this.#keyBits === 0 ? added : merged(this.values, added));
  }

  /** These on top of `base`. */
  over(base: Bindings): Bindings {
    if (base === Bindings.NONE) return this;
    if (this === Bindings.NONE) return base;
    if (this.#base !== base) {
      this.#merged = new Bindings(merged(base.values, this.values));
      this.#base = base;
    }
    return this.#merged;
  }

  redactedBy(rules: ValueRules): Bindings {
    if (!rules.redacts || this === Bindings.NONE) return this;
    if (this.#rules !== rules) {
      const isAffected = !rules.isPlain || Object.keys(this.values).some((key) => this.#mayHide(key, rules));
      this.#redacted = isAffected ? new Bindings(captureProperties(this.values, rules, "again")) : this;
      this.#rules = rules;
    }
    return this.#redacted;
  }

  #mayHide(key: string, rules: ValueRules): boolean {
    const value = this.values[key];
    // A string may be a URL with a query.
    return rules.hidesPlainly(key) || typeof value === "object" || (typeof value === "string" && value.includes("="));
  }
}
