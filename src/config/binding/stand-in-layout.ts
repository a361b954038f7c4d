import type { Layout } from "../../core/contracts.js";
import { attributeOf, type XmlElement } from "../xml/tree.js";
import { expandedAttribute, optionKey } from "./elements.js";
import type { Bound } from "./scalars.js";
import { lookalike } from "./unknown-types.js";

const DEFAULT_PATTERN = "%date [%thread] %-5level %logger - %message%newline";

/** For one field, such as a SQL parameter, where a whole line would be wrong. */
const NO_VALUE: Layout = { format: () => "", raw: () => null };

/** What takes the place of a layout that cannot be made. `bind` makes a layout from an element. */
export function standInLayout(
  element: XmlElement,
  isWholeEvent: boolean,
  bind: (standIn: XmlElement) => Bound | undefined,
): Bound | undefined {
  const { at } = element;
  const layout = (type: string, children: readonly XmlElement[], value?: string): Bound | undefined => {
    const attributes = [{ name: "type", value: type, at }, ...(value ? [{ name: "value", value, at }] : [])];
    return bind({ name: "layout", attributes, children, text: "", at });
  };
  // Keys to redact carry over: a stand-in must not show what the real layout would have hidden.
  const named = (key: string): XmlElement[] => element.children.filter((child) => optionKey(child) === key);
  const typeName = expandedAttribute(element, "type")?.text ?? "";
  if (lookalike("layout", typeName) === "JsonLayout") return layout("JsonLayout", named("redact"));
  // Most layouts of users' own derive from PatternLayout.
  const pattern = named("conversionpattern");
  const value = attributeOf(element, "value")?.value;
  const own = pattern.length > 0 || value ? layout("PatternLayout", pattern, value) : undefined;
  return own ?? (isWholeEvent ? layout("PatternLayout", [], DEFAULT_PATTERN) : { value: NO_VALUE, print: "no value" });
}
