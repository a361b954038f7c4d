import { captureProperties, cutText, LIMITS, textOf } from "./capture.js";
import { captureField } from "./live-event.js";
import { MessageCache } from "./message-cache.js";
import type { ValueRules } from "./value-rules.js";

/** The template of a call that passed an object and no text: the message is the object. */
export const WHOLE_OBJECT = "{*}";

interface Hole {
  readonly name: string;
  /** Where its braces are. */
  readonly open: number;
  readonly close: number;
}

const parsed = new MessageCache<{ readonly message: string; readonly holes: readonly Hole[] }>();

function holeFrom(template: string, from: number): Hole | undefined {
  const first = template.indexOf("{", from);
  const close = first === -1 ? -1 : template.indexOf("}", first);
  if (close === -1) return undefined;
  const open = template.lastIndexOf("{", close);
  return { name: template.slice(open + 1, close), open, close };
}

function holesOf(template: string): readonly Hole[] {
  const known = parsed.find(template);
  if (known !== undefined) return known.holes;
  // The names are cut from the text that is kept, or they would hold on to the caller's.
  const message = parsed.admit(template);
  const text = message ?? template;
  const holes: Hole[] = [];
  for (let hole = holeFrom(text, 0); hole; hole = holeFrom(text, hole.close)) holes.push(hole);
  if (message !== undefined) parsed.keep({ message, holes });
  return holes;
}

/** Fills each `{name}` that `properties` has. Other braces are text, and filled values are not searched again. */
export function fillTemplate(template: string, properties: object, rules: ValueRules): string {
  if (template === WHOLE_OBJECT) return cutText(textOf(captureProperties(properties, rules)));
  let filled = "";
  let copied = 0;
  for (const { name, open, close } of holesOf(template)) {
    if (filled.length > LIMITS.characters) break;
    const value = captureField(properties, name, rules);
    if (value === undefined) continue;
    filled += template.slice(copied, open) + textOf(value);
    copied = close + 1;
  }
  return copied === 0 ? template : cutText(filled + template.slice(copied));
}
