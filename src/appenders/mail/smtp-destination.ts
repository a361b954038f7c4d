import { readFileSync } from "node:fs";
import type { CreateDestination } from "../../delivery/index.js";
import { loadMailer, mailDestination } from "./mail-destination.js";
import type { Message, MessageSettings } from "./message.js";

export interface SmtpSettings extends MessageSettings {
  readonly host: string;
  readonly port: number;
  readonly security: "None" | "ImplicitTls" | "StartTls" | "StartTlsWhenAvailable";
  readonly caFile: string | undefined;
  readonly auth: { readonly user: string; readonly pass: string } | undefined;
  readonly timeoutMs: number;
}

interface SmtpError {
  readonly code?: string;
  readonly responseCode?: number;
  readonly command?: string;
  readonly message?: string;
}

/** The server wants a login or TLS first. */
const NOT_YET_ALLOWED = [530, 534, 535, 538];

/** Only a lasting "no" to the message itself gives events up. A failed login or handshake can be put right. */
function kindOf(error: unknown): "retry" | "too-large" | "refused" {
  const { code, responseCode = 0, command, message = "" } = error as SmtpError;
  if (code !== "EENVELOPE" && code !== "EMESSAGE") return "retry";
  // At RCPT TO, 552 is a full mailbox, which a smaller message would not help.
  const isAboutSize = command !== "RCPT TO" && (responseCode === 552 || /\b5\.3\.4\b/.test(message));
  if (isAboutSize) return "too-large";
  return responseCode >= 500 && !NOT_YET_ALLOWED.includes(responseCode) ? "refused" : "retry";
}

const createSmtpDestination: CreateDestination<SmtpSettings> = (settings, context) => {
  const { host, port, security, caFile, auth, timeoutMs } = settings;
  const transport = loadMailer().createTransport({
    host,
    port,
    auth,
    secure: security === "ImplicitTls",
    requireTLS: security === "StartTls",
    ignoreTLS: security === "None",
    tls: caFile === undefined ? {} : { ca: readFileSync(caFile) },
    dnsTimeout: timeoutMs,
    connectionTimeout: timeoutMs,
    greetingTimeout: timeoutMs,
    socketTimeout: timeoutMs,
  });
  const deliver = async ({ mail }: Message): Promise<void> => {
    const { rejected } = await transport.sendMail(mail);
    if (rejected.length > 0) context.report(`a message went to all recipients but ${rejected.join(", ")}`);
  };
  return mailDestination(settings, context, deliver, kindOf);
};

export default createSmtpDestination;
