export const REDACTED = "[Redacted]";

/** Gives the text of the instances of one class. */
export type Renderer = (value: never) => string;

/** What a config says about logged values: the keys to redact, and the classes with a renderer. */
export class ValueRules {
  static readonly NONE = new ValueRules([]);

  readonly redacts: boolean;
  readonly #keys: ReadonlySet<string>;
  /** One bit for each length that a redacted key has, which rules out most keys without lower-casing them. */
  readonly #lengths: number;
  readonly #renderers: ReadonlyMap<string, Renderer>;

  constructor(redactedKeys: Iterable<string>, renderersByClass: ReadonlyMap<string, Renderer> = new Map()) {
    const written = [...redactedKeys];
    this.#keys = new Set(written.map((key) => key.toLowerCase()));
    this.#lengths = [...written, ...this.#keys].reduce((bits, key) => bits | (1 << key.length), 0);
    this.#renderers = renderersByClass;
    this.redacts = written.length > 0;
  }

  hides(key: string): boolean {
    return (this.#lengths & (1 << key.length)) !== 0 && this.#keys.has(key.toLowerCase());
  }

  alsoHiding(keys: Iterable<string>): ValueRules {
    return new ValueRules([...this.#keys, ...keys], this.#renderers);
  }

  rendererFor(value: object): Renderer | undefined {
    if (this.#renderers.size === 0) return undefined;
    for (let type = Object.getPrototypeOf(value); type; type = Object.getPrototypeOf(type)) {
      const renderer = this.#renderers.get(type.constructor?.name);
      if (renderer) return renderer;
    }
    return undefined;
  }
}
