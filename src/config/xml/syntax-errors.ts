import type { XmlError } from "@rgrove/parse-xml";
import { UnreadableError } from "../problems.js";
import type { Locate } from "./positions.js";

const CURLY_QUOTE = /[‘’‚“”„″＂«»]/;
const ODD_SPACE = /[\u00a0\u2000-\u200b\u202f\u3000\ufeff]/;
const CURLY_QUOTES = 'a curly quote, as web pages and word processors write them, is not XML; type a straight one (")';

/** Never quotes the source: the text around a fault may be a password. */
function explain(reason: string, text: string, offset: number): string {
  const here = text[offset] ?? "";
  if (text.trim() === "") return "the file is empty";
  if (CURLY_QUOTE.test(here)) return CURLY_QUOTES;
  if (ODD_SPACE.test(here))
    return "a no-break or invisible space, as pasted from a web page, is not XML; type a plain space";
  if (reason.includes("invalid character")) return "XML cannot hold this character, even as a number";
  if (/reference|entity/i.test(reason))
    return "a & must be written &amp;, unless it starts &lt; &gt; &quot; &apos; or the number of a character";
  if (reason.startsWith("Extra content"))
    return "there is more after the end of the root element; a config has one root";
  if (reason.startsWith("Root element")) return "expected an XML element such as <log4net>";
  if (offset >= text.trimEnd().length) return `the file ends too soon (${reason}); was it saved whole?`;
  if (reason.startsWith("Unescaped")) return "a < in a value must be written &lt;; or is a closing quote missing?";
  if (/^(Unclosed start|Attribute value)/.test(reason))
    return 'expected name="value", > or /> here; a " in a value is written &quot;';
  return reason;
}

/** Puts the parser's complaint in terms of the likely fix. */
export function syntaxError(error: XmlError, text: string, locate: Locate): UnreadableError {
  // The parser counts code points.
  const offset = [...text].slice(0, error.pos).join("").length;
  const complaint = error.message.slice(0, error.message.indexOf(" (line ")).replaceAll("`", "");
  // A value that opens with a straight quote and closes with a curly one runs on, and fails somewhere later.
  const tagStart = text.lastIndexOf("<", offset - 1);
  const runsOn = /^(Unescaped|Unclosed (start|attr)|Attribute value)/.test(complaint);
  const curly = runsOn ? text.slice(tagStart, offset).search(/="[^"=]*[“”″](?=\s+[\w:-]+="|\s*\/?>)/) : -1;
  if (curly !== -1) return new UnreadableError(locate(tagStart + curly), CURLY_QUOTES);
  const reason = complaint.charAt(0).toLowerCase() + complaint.slice(1);
  const explained = explain(complaint, text, offset).replace(complaint, () => reason);
  return new UnreadableError(locate(offset), `malformed XML: ${explained}`);
}
