import type { EncodedRecord } from "../delivery/encoded-record.js";
import { FIELD_TAGS, MORE, TEXT_AT, TIME_AT } from "../delivery/record-format.js";
import type { LoggedError } from "../event/event.js";
import type { Level } from "../event/levels.js";
import { ByteRange } from "./byte-range.js";
import { JsonReader } from "./json-reader.js";
import { NameCache } from "./name-cache.js";

const names = new NameCache(String);

/** Where UTF-8 of so many UTF-16 units ends. */
function endOfText(view: DataView, start: number, units: number): number {
  let at = start;
  let left = units;
  while (left > 0) {
    if (left >= 4 && (view.getInt32(at, true) & 0x80808080) === 0) {
      at += 4;
      left -= 4;
    } else {
      const lead = view.getUint8(at);
      at += lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
      left -= lead < 0xf0 ? 1 : 2;
    }
  }
  return at;
}

/** Shows the records of one batch in turn. The message and the properties, which are the bulk, stay in the record's bytes. */
export class RecordView {
  time = 0;
  /** The same object for as long as the level is the same. */
  level: Level = { name: "", value: 0 };
  logger = "";
  readonly message = new ByteRange();
  scope: string | undefined;
  thread = "";
  host = "";
  application = "";
  error: LoggedError | undefined;
  template: string | undefined;
  readonly properties = new JsonReader();
  /** The string that was passed last. */
  readonly #text = new ByteRange();
  /** The level's name and the logger, as an earlier record wrote them. */
  readonly #source = new ByteRange();

  show({ records, at, decoder: { origin } }: EncodedRecord): void {
    const text = this.#text;
    text.set(records, at, at + TEXT_AT);
    const end = at + records.size(at);
    this.time = records.view.getFloat64(at + TIME_AT, true);
    const value = records.level(at);
    if (value === this.level.value && this.#source.recursAt(records.view, text.end, end))
      text.end += this.#source.length;
    else this.#readSource(value);
    this.#next();
    this.message.set(records, text.start, text.end);
    this.scope = this.#name();
    this.thread = this.#name() ?? origin.thread;
    this.host = this.#name() ?? origin.host;
    this.application = this.#name() ?? origin.application;
    this.error = this.#next() ? JSON.parse(text.toString()) : undefined;
    this.template = this.#isAbsent() ? undefined : this.#templateAmongFields();
    this.properties.set(records, text.end, end);
  }

  #readSource(value: number): void {
    const text = this.#text;
    const start = text.end;
    const name = this.#name() ?? "";
    if (value !== this.level.value || name !== this.level.name) this.level = { name, value };
    this.logger = this.#name() ?? "";
    this.#source.set(text, start, text.end);
  }

  /** Steps over the next string if it is absent, as most are. */
  #isAbsent(): boolean {
    const text = this.#text;
    if (text.bytes[text.end] !== 0) return false;
    text.start = ++text.end;
    return true;
  }

  #next(): boolean {
    if (this.#isAbsent()) return false;
    this.#pass();
    return true;
  }

  #pass(): void {
    const text = this.#text;
    let at = text.end;
    let count = 0;
    for (let shift = 0, code = MORE; code >= MORE; shift += 6) {
      code = text.view.getUint8(at++);
      count |= (code & (MORE - 1)) << shift;
    }
    text.start = at;
    text.end = endOfText(text.view, at, count - 1);
  }

  #name(): string | undefined {
    const text = this.#text;
    return this.#next() ? names.get(text.bytes, text.view, text.start, text.end) : undefined;
  }

  #templateAmongFields(): string | undefined {
    const text = this.#text;
    let template: string | undefined;
    for (let name = this.#name(); name !== undefined; name = this.#name()) {
      const tag = text.bytes[text.end++];
      const value = tag === FIELD_TAGS.null ? undefined : this.#name();
      if (name === "template" && tag === FIELD_TAGS.string) template = value;
    }
    return template;
  }
}
