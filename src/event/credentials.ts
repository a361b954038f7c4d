// What is masked with no config: credentials and cookies in URLs, headers, and the summaries of HTTP objects.
import { LONGEST_KEPT_KEY, MOST_KEYS } from "./redaction-paths.js";
import { isObject, put, thrownMark } from "./value-kinds.js";
import { REDACTED, type ValueRules } from "./value-rules.js";

const CREDENTIAL =
  /authorization|cookie|secret|passw(?:or)?d|passphrase|credential|signature|[cx]srf|token(?!s|iz)|(?:api|access|private|subscription|functions|auth)[-_]?key|sess(?:ion)?[-_]?(?:id|key)|connection[-_]?string|(?:^|[^a-z])(?:auth|authentication|pass|pwd|jwt|sig|session)(?:$|[^a-z])/i;

type NameTest = (name: string) => boolean;

/** Every request has much the same names, and the tests are slow. */
function remembering(test: NameTest): NameTest {
  const answers = new Map<string, boolean>();
  return (name) => {
    let answer = answers.get(name);
    if (answer === undefined) {
      answer = test(name);
      if (answers.size >= MOST_KEYS) answers.clear();
      // Copied, since a slice would keep the whole text in memory.
      if (name.length <= LONGEST_KEPT_KEY) answers.set([...name].join(""), answer);
    }
    return answer;
  };
}

/** Whether a header, query parameter or field of this name usually holds a secret. */
export const isCredential: NameTest = remembering((name) => CREDENTIAL.test(name));

function decoded(name: string): string {
  if (!name.includes("%") && !name.includes("+")) return name;
  try {
    return decodeURIComponent(name.replaceAll("+", " "));
  } catch {
    return name;
  }
}

/** A parameter may be named like a path, as `user[password]` is. It is found under `query` as well, as in Express. */
function hidesParameter(name: string, rules: ValueRules): boolean {
  if (!rules.redacts) return false;
  let place = rules.within("query");
  if (rules.hides(name) || place.hides(name)) return true;
  for (const key of name.split(/[[\]]+/)) {
    if (place.hides(key)) return true;
    place = place.within(key);
  }
  return false;
}

const PARAMETER = /[?&#;]([^=?&#;\s"]{1,200})=/g;
const VALUE_IN_URL = /[^&#]*/y;
const VALUE_IN_TEXT = /[^&#\s"]*/y;
/** A parameter of a URL that is itself a parameter, as in `?next=%2Freset%3Ftoken%3Dabc`. */
const ENCODED_PARAMETER = /(%(?:3F|26|23)([\w.-]{1,200})%3D)[^&#\s"]*?(?=%26|[&#\s"]|$)/gi;
/** The first form is for a password with a bare `/` or `#` in it, which is often why a URL is in an error. */
const USER_INFO = /:\/\/(?:[^\s/?#":@[]{0,256}:(?!\d+[/?#])[^\s"@]{0,256}@(?:[^\s/?#"]*@)?|[^\s/?#"]+@)/g;

function withParametersHidden(text: string, value: RegExp, isHidden: NameTest): string {
  if (!text.includes("=")) return text;
  let kept = "";
  let copied = 0;
  PARAMETER.lastIndex = 0;
  for (let match = PARAMETER.exec(text); match; match = PARAMETER.exec(text)) {
    const { 0: opening, 1: name = "", index } = match;
    if (index < copied || !isHidden(decoded(name))) continue;
    value.lastIndex = index + opening.length;
    kept += text.slice(copied, value.lastIndex) + REDACTED;
    value.test(text);
    copied = value.lastIndex;
  }
  kept += text.slice(copied);
  if (!text.includes("%3")) return kept;
  return kept.replace(ENCODED_PARAMETER, (whole, opening, name) => (isHidden(name) ? opening + REDACTED : whole));
}

const secretParameters = new WeakMap<ValueRules, NameTest>();

function secretParametersUnder(rules: ValueRules): NameTest {
  if (!rules.redacts) return isCredential;
  let isSecret = secretParameters.get(rules);
  if (isSecret === undefined) {
    isSecret = remembering((name) => CREDENTIAL.test(name) || hidesParameter(name, rules));
    secretParameters.set(rules, isSecret);
  }
  return isSecret;
}

function masked(text: string, value: RegExp, rules: ValueRules): string {
  const anonymous = text.includes("@") ? text.replace(USER_INFO, `://${REDACTED}@`) : text;
  return withParametersHidden(anonymous, value, secretParametersUnder(rules));
}

/** A URL, or its path and query, with the user, the password, and credentials and redacted keys in the query masked. */
export function maskedUrl(url: string, rules: ValueRules): string {
  return masked(url, VALUE_IN_URL, rules);
}

/** `maskedUrl` for each URL in a text. */
export function maskedUrlsIn(text: string, rules: ValueRules): string {
  return masked(text, VALUE_IN_TEXT, rules);
}

/** Hides only the redacted keys, for text whose URLs were masked under other rules. */
export function redactedQueriesIn(text: string, rules: ValueRules): string {
  return withParametersHidden(text, VALUE_IN_TEXT, (name) => hidesParameter(name, rules));
}

/** The value of a header or parameter. Some headers, such as Referer and Location, hold a URL. */
export function maskedField(name: string, value: unknown, rules: ValueRules): unknown {
  if (value === undefined || value === null) return value;
  if (isCredential(name)) return REDACTED;
  return typeof value === "string" ? maskedUrlsIn(value, rules) : value;
}

function maskedList(items: readonly unknown[], rules: ValueRules): unknown[] {
  return items.map((item, index) => {
    const name = index % 2 === 1 ? items[index - 1] : undefined;
    if (typeof name !== "string") return Array.isArray(item) ? maskedList(item, rules) : item;
    return rules.hides(name) ? REDACTED : maskedField(name, item, rules);
  });
}

/** Headers or parameters in any of their shapes: an object, pairs, or Node's flat list of names and values. */
export function maskedFields(fields: unknown, rules: ValueRules): unknown {
  if (!isObject(fields)) return fields;
  try {
    if (ArrayBuffer.isView(fields)) return fields;
    if (Array.isArray(fields)) return maskedList(fields, rules);
    if (!(Symbol.iterator in fields)) {
      const copy = {};
      for (const [name, value] of Object.entries(fields)) put(copy, name, maskedField(name, value, rules));
      return copy;
    }
    const entries = [...(fields as Iterable<unknown>)];
    if (!entries.every(Array.isArray)) return entries;
    const pairs = entries.map(([name, value]) => [name, maskedField(String(name), value, rules)] as const);
    const byName = new Map<unknown, unknown[]>();
    for (const [name, value] of pairs) if (!byName.get(name)?.push(value)) byName.set(name, [value]);
    return Object.fromEntries([...byName].map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
  } catch (thrown) {
    return thrownMark(thrown);
  }
}
