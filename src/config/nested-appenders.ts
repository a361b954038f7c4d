import { optionKey } from "./binding/elements.js";
import { attributeOf, type XmlElement } from "./xml/tree.js";

const HOLDERS = ["root", "logger", "category", "appender"];

/** The element with a reference for each appender inside it, and then those appenders. */
function unnested(holder: XmlElement): XmlElement[] {
  const nested = holder.children.filter((child) => optionKey(child) === "appender");
  if (nested.length === 0 || !HOLDERS.includes(optionKey(holder))) return [holder];
  const references = holder.children.filter((child) => optionKey(child) === "appender-ref");
  const referenced = new Set(references.map((reference) => attributeOf(reference, "ref")?.value));
  const children = holder.children.flatMap((child) => {
    if (optionKey(child) !== "appender") return [child];
    const name = attributeOf(child, "name");
    if (!name || referenced.has(name.value)) return [];
    return [{ name: "appender-ref", attributes: [{ ...name, name: "ref" }], children: [], text: "", at: child.at }];
  });
  return [{ ...holder, children }, ...nested.flatMap(unnested)];
}

/** log4net lets an appender be defined inside the logger or the forwarder that uses it. */
export function withAppendersAtTop(section: XmlElement): XmlElement {
  return { ...section, children: section.children.flatMap(unnested) };
}
