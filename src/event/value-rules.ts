import {
  type Censor,
  type Key,
  LONGEST_KEPT_KEY,
  MOST_KEYS,
  type PathRule,
  PathState,
  parsePath,
} from "./redaction-paths.js";

export const REDACTED = "[Redacted]";

/** The usual censor. */
export const HIDE: Censor = () => REDACTED;

/** Gives the text of the instances of one class. */
export type Renderer = (value: never) => string;

/** Gives the text with each match of one pattern hidden. */
export type TextPattern = (text: string) => string;

/** What a config, a layout or a child logger asks to hide. */
export interface Redaction {
  /** Keys, and paths with wildcards. */
  readonly paths: readonly string[];
  readonly censor?: Censor | undefined;
  readonly patterns?: readonly TextPattern[] | undefined;
}

/** The same for both cases of an ASCII letter, since a shift counts only five bits. Any other gets every bit. */
function initialBit(key: string): number {
  const code = key.charCodeAt(0);
  return code < 0x80 ? 1 << code : -1;
}

/** A path is also a key, since keys may hold dots: `*.password` hides `db.password` too. */
function pathRulesOf({ paths, censor = HIDE }: Redaction): PathRule[] {
  return paths.flatMap((written) => {
    const path = written.toLowerCase();
    const segments = parsePath(path) ?? [path];
    const asKey = censor !== HIDE || path.includes("*") ? [{ segments: [path], censor }] : [];
    return segments[0] === path ? asKey : [{ segments, censor }, ...asKey];
  });
}

/** What the rules at every place in a value have in common. */
interface Compiled {
  readonly redactions: readonly Redaction[];
  readonly renderers: ReadonlyMap<string, Renderer>;
  readonly keys: ReadonlySet<string>;
  /** For each length, a bit for each first letter of a redacted key. They rule out most keys without lower-casing. */
  readonly initials: Int32Array;
  readonly patterns: readonly TextPattern[];
  /** Keys that no pattern matches. */
  readonly cleanKeys: Set<string>;
  readonly byState: Map<PathState, ValueRules>;
}

/** What is to be done with the values at one place: what to redact, and the classes with a renderer. */
export class ValueRules {
  static readonly NONE = ValueRules.of([]);

  readonly redacts: boolean;
  /** Only plain keys are redacted, if anything, so `hides` is all that a walk has to ask. */
  readonly isPlain: boolean;
  readonly hasPatterns: boolean;
  /** Some values are to be removed, or replaced by something other than `[Redacted]`. */
  readonly hasCensors: boolean;
  readonly #compiled: Compiled;
  readonly #initials: Int32Array;
  readonly #state: PathState | undefined;
  readonly #extended = new WeakMap<Redaction, ValueRules>();
  #withinError: ValueRules | undefined;

  static of(redactions: readonly Redaction[], renderers: ReadonlyMap<string, Renderer> = new Map()): ValueRules {
    const written = redactions.flatMap(({ paths, censor = HIDE }) => (censor === HIDE ? paths : []));
    const keys = new Set(written.map((key) => key.toLowerCase()));
    const initials = new Int32Array(32);
    for (const key of [...written, ...keys]) {
      initials[key.length & 31] = (initials[key.length & 31] as number) | initialBit(key);
    }
    const patterns = redactions.flatMap((redaction) => redaction.patterns ?? []);
    const paths = redactions.flatMap(pathRulesOf);
    const compiled = {
      redactions,
      renderers,
      keys,
      initials,
      patterns,
      cleanKeys: new Set<string>(),
      byState: new Map(),
    };
    return new ValueRules(compiled, paths.length > 0 ? PathState.start(paths) : undefined);
  }

  private constructor(compiled: Compiled, state: PathState | undefined) {
    this.#compiled = compiled;
    this.#initials = compiled.initials;
    this.#state = state;
    this.hasPatterns = compiled.patterns.length > 0;
    this.hasCensors = compiled.redactions.some(({ paths, censor = HIDE }) => censor !== HIDE && paths.length > 0);
    this.isPlain = state === undefined && !this.hasPatterns;
    this.redacts = compiled.keys.size > 0 || !this.isPlain;
    if (state) compiled.byState.set(state, this);
  }

  /** Whether a plain key hides this one. */
  hidesPlainly(key: string): boolean {
    const mayMatch = ((this.#initials[key.length & 31] as number) & initialBit(key)) !== 0;
    return mayMatch && this.#compiled.keys.has(key.toLowerCase());
  }

  /** The censor for the value under this key, if it is hidden. */
  censorOf(key: Key): Censor | undefined {
    return typeof key === "string" && this.hidesPlainly(key) ? HIDE : this.#state?.step(key).censor;
  }

  hides(key: Key): boolean {
    return this.censorOf(key) !== undefined;
  }

  /** The rules inside the value under this key. */
  within(key: Key): ValueRules {
    return this.#state === undefined ? this : this.#at(this.#state.step(key).inside);
  }

  /** The rules inside an event's error, whose paths start with `err` in pino and with `error` in JsonLayout. */
  withinError(): ValueRules {
    this.#withinError ??= this.#state ? this.#at(this.#state.stepByAnyOf(["err", "error"]).inside) : this;
    return this.#withinError;
  }

  /** The text with whatever the patterns match hidden. */
  scrubbed(text: string): string {
    if (!this.hasPatterns) return text;
    let rest = text;
    for (const pattern of this.#compiled.patterns) rest = pattern(rest);
    return rest;
  }

  /** `scrubbed` for a key. A program uses the same few again and again. */
  scrubbedKey(key: string): string {
    if (!this.hasPatterns) return key;
    const { cleanKeys } = this.#compiled;
    if (cleanKeys.has(key)) return key;
    const name = this.scrubbed(key);
    if (name === key && cleanKeys.size < MOST_KEYS && key.length <= LONGEST_KEPT_KEY) cleanKeys.add(key);
    return name;
  }

  /** These rules and more. Where both hide a value, these decide what stands for it. */
  plus(redaction: Redaction): ValueRules {
    let both = this.#extended.get(redaction);
    if (both === undefined) {
      both = ValueRules.of([...this.#compiled.redactions, redaction], this.#compiled.renderers);
      this.#extended.set(redaction, both);
    }
    return both;
  }

  rendererFor(value: object): Renderer | undefined {
    const { renderers } = this.#compiled;
    if (renderers.size === 0) return undefined;
    for (let type = Object.getPrototypeOf(value); type; type = Object.getPrototypeOf(type)) {
      const renderer = renderers.get(type.constructor?.name);
      if (renderer) return renderer;
    }
    return undefined;
  }

  #at(state: PathState): ValueRules {
    return state === this.#state ? this : (this.#compiled.byState.get(state) ?? new ValueRules(this.#compiled, state));
  }
}
