import * as library from "@rgrove/parse-xml";
import { startOf, UnreadableError } from "../problems.js";
import { type Locate, locatorFor } from "./positions.js";
import { syntaxError } from "./syntax-errors.js";
import type { XmlAttribute, XmlElement } from "./tree.js";

export const MOST_BYTES = 2 ** 20;
export const TOO_LARGE = "a config may not be larger than 1 MB";
const MOST_DEPTH = 64;

const MARKUP =
  /<!--[\s\S]*?(?:-->|$)|<!\[CDATA\[[\s\S]*?(?:\]\]>|$)|<\?[\s\S]*?(?:\?>|$)|<!doctype|<[^<>"']*(?:(?:"[^"<]*"|'[^'<]*')[^<>"']*)*>/gi;
const ATTRIBUTE = /(\s+)([^\s=<>/]+)\s*=\s*(?:"[^"]*"|'[^']*')/y;

/** Runs before the parser, which recurses and would accept a DOCTYPE. */
function refuseHazards(text: string, locate: Locate): void {
  let depth = 0;
  for (const { 0: markup, index } of text.matchAll(MARKUP)) {
    if (/^<!doctype$/i.test(markup))
      throw new UnreadableError(locate(index), "a DOCTYPE is not allowed in a config; remove it");
    if (markup[1] === "!" || markup[1] === "?") continue;
    if (markup[1] === "/") depth--;
    else if (depth >= MOST_DEPTH)
      throw new UnreadableError(locate(index), `elements are nested more than ${MOST_DEPTH} deep`);
    else if (!markup.endsWith("/>")) depth++;
  }
}

/** The declaration has done its job once the file is decoded. Blanking it lets it follow blank lines or a comment. */
function withoutDeclaration(text: string): string {
  return text.replace(/<\?xml\s[^<>]*\?>|<(?=[a-z])/i, (found) =>
    found === "<" ? found : found.replace(/[^\n]/g, " "),
  );
}

/** The parser keeps no positions of attributes, so they are found again in the start tag that it accepted. */
function attributesOf(node: library.XmlElement, text: string, locate: Locate): XmlAttribute[] {
  const attributes: XmlAttribute[] = [];
  ATTRIBUTE.lastIndex = node.start + 1 + node.name.length;
  for (let match = ATTRIBUTE.exec(text); match; match = ATTRIBUTE.exec(text)) {
    const [, space = "", name = ""] = match;
    attributes.push({ name, value: node.attributes[name] ?? "", at: locate(match.index + space.length) });
  }
  return attributes;
}

function convert(node: library.XmlElement, text: string, locate: Locate): XmlElement {
  const children: XmlElement[] = [];
  let ownText = "";
  for (const child of node.children) {
    if (child instanceof library.XmlElement) children.push(convert(child, text, locate));
    else if (child instanceof library.XmlText && /\S/.test(text.slice(child.start, child.end))) ownText += child.text;
  }
  return {
    name: node.name,
    attributes: attributesOf(node, text, locate),
    children,
    text: ownText,
    at: locate(node.start),
  };
}

/** Drops byte-order marks and makes every line end "\n". Positions refer to this form of the text. */
export function normalized(source: string): string {
  return source.replace(/^\ufeff+/, "").replace(/\r\n?/g, "\n");
}

/** Gives the root element, or throws an UnreadableError. */
export function parseXml(source: string, file: string): XmlElement {
  if (Buffer.byteLength(source) > MOST_BYTES) throw new UnreadableError(startOf(file), TOO_LARGE);
  const text = withoutDeclaration(normalized(source));
  const locate = locatorFor(text, file);
  refuseHazards(text, locate);
  try {
    const { root } = library.parseXml(text, { includeOffsets: true, preserveCdata: true });
    return convert(root as library.XmlElement, text, locate);
  } catch (error) {
    throw error instanceof library.XmlError ? syntaxError(error, text, locate) : error;
  }
}
