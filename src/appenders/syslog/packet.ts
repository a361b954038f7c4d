import type { DestinationContext } from "../../delivery/index.js";
import { encodingNamed, UTF8 } from "../file/encoding.js";
import { cutToBytes } from "../sized-text.js";

export interface PacketSettings {
  /** A name that iconv-lite knows. */
  readonly encoding: string;
  readonly maxBytes: number;
}

const spelledOut = (character: string): string =>
  character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** A character that the encoding lacks is written as `\uXXXX`, rather than lost as a question mark. */
export function encoderFor(encoding: string): (text: string) => Buffer {
  if (encoding === UTF8) return (text) => Buffer.from(text);
  const { encode, decode } = encodingNamed(encoding);
  const isKnown = new Map<string, boolean>();
  const writable = (character: string): string => {
    if (!isKnown.has(character))
      isKnown.set(character, character !== "\ufffd" && decode(encode(character)) === character);
    return isKnown.get(character) ? character : spelledOut(character);
  };
  return (text) => encode(text.replace(/\P{ASCII}/gu, writable));
}

/** Gives the bytes of one datagram or syslog record. Text that does not fit is cut, and that is reported. */
export function packer({ encoding, maxBytes }: PacketSettings, context: DestinationContext): (text: string) => Buffer {
  const encode = encoderFor(encoding);
  return (text) => {
    const whole = text.length <= maxBytes ? encode(text) : undefined;
    if (whole && whole.length <= maxBytes) return whole;
    context.report(`an event was cut to the limit of ${maxBytes} bytes`);
    return encode(cutToBytes(text, maxBytes, (cut) => encode(cut).length));
  };
}
