import { types } from "node:util";
import type { LoggedError, Properties, Value } from "./event.js";
import { cutText } from "./limits.js";

export type Draft = Record<string, Value>;

export const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

export function isError(value: unknown): value is Error {
  return isObject(value) && (value instanceof Error || types.isNativeError(value));
}

export function isLoggedError(value: Value | undefined): value is LoggedError {
  const { name, message, stack = "" } = (value ?? {}) as Properties;
  return typeof name === "string" && typeof message === "string" && typeof stack === "string";
}

/** Whether a plain object is the copy of an Error. */
export function wasError(value: unknown): boolean {
  const { message, stack } = (value ?? {}) as Properties;
  return typeof stack === "string" && typeof message === "string";
}

export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Stands for a value whose getter, `toJSON` or proxy threw. */
export function thrownMark(thrown: unknown): string {
  try {
    return `[Threw: ${cutText(String(isError(thrown) ? thrown.message : thrown), 1000)}]`;
  } catch {
    return "[Threw]";
  }
}

/** One field of a user's object, whose getter may throw. */
export function fieldOf(source: object, key: string): unknown {
  try {
    return (source as Record<string, unknown>)[key];
  } catch (thrown) {
    return thrownMark(thrown);
  }
}

/** A shallow copy of a user's object without some keys. */
export function fieldsBut(source: object, ...omitted: string[]): object {
  const copy = {};
  for (const key of Object.keys(source)) if (!omitted.includes(key)) put(copy, key, fieldOf(source, key));
  return copy;
}

/** `fieldsBut` with nothing left out, which V8 can do in one step unless a getter throws. */
export function shallowCopy(source: object): object {
  try {
    return { ...source };
  } catch {
    return fieldsBut(source);
  }
}

/** Sets a key as data, even `__proto__`. */
export function put<T>(target: Record<string, T>, key: string, value: T): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** A captured value as it reads inside a line of text. */
export function textOf(value: Value): string {
  if (typeof value === "string") return value;
  return typeof value === "object" && value !== null ? JSON.stringify(value) : String(value);
}

/** Whatever was thrown, once captured, in the shape of an error. */
export function asLoggedError(captured: Value): LoggedError {
  if (typeof captured !== "object" || captured === null) return { name: "Error", message: String(captured) };
  if (Array.isArray(captured)) return { name: "Error", message: "", value: captured };
  if (isLoggedError(captured)) return captured;
  const { name = "Error", message = "", stack, ...fields } = captured as Properties;
  const stackField = stack === undefined ? undefined : { stack: textOf(stack) };
  return { name: textOf(name), message: textOf(message), ...stackField, ...fields };
}
