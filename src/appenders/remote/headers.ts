import { unescaped } from "./endpoint.js";

export type Headers = Readonly<Record<string, string>>;

const NAME = /^[!#$%&'*+.^_`|~0-9a-z-]+$/;
/** These describe the body or the connection, and a wrong one would garble every request. */
const OWN_HEADERS = new Set(["content-type", "content-length", "content-encoding", "transfer-encoding", "connection"]);

function entriesOf(written: string): string[] {
  return written.split(",").filter((entry) => entry.trim() !== "");
}

/** Reads OpenTelemetry's "name=value,name=value", which is percent-encoded. Errors quote nothing: it holds secrets. */
export function parsePairs(written: string): [string, string][] {
  return entriesOf(written).map((entry, index) => {
    const equals = entry.indexOf("=");
    const name = entry.slice(0, Math.max(equals, 0)).trim();
    if (name === "") throw new Error(`expected name=value pairs between commas, and entry ${index + 1} is not one`);
    return [unescaped(name), unescaped(entry.slice(equals + 1).trim())];
  });
}

export function checkHeaderValue(value: string, what: string): string {
  if (/[^\t\x20-\x7e]/.test(value))
    throw new Error(`${what} has a line break or another character outside printable ASCII`);
  return value;
}

export function parseHeaders(written: string): Headers {
  const headers = parsePairs(written).map(([writtenName, value], index) => {
    const name = writtenName.toLowerCase();
    if (!NAME.test(name)) throw new Error(`expected name=value pairs, and entry ${index + 1} has no valid header name`);
    if (OWN_HEADERS.has(name)) throw new Error(`the header ${name} is set by the appender itself`);
    return [name, checkHeaderValue(value, `the header ${name}`)];
  });
  return Object.fromEntries(headers);
}

/** Each value, and the credential after a scheme such as "Bearer". A very short one is a tenant's number or a switch. */
export function headerSecrets(written: string): string[] {
  const values = entriesOf(written).map((entry) => entry.slice(entry.indexOf("=") + 1).trim());
  const parts = values.flatMap((value) => [value, unescaped(value), unescaped(value).replace(/^\S+\s+/, "")]);
  return [written, ...parts.filter((part) => part.length > 3)];
}
