import type { CreateDestination, DeliveryRecord } from "../../delivery/index.js";
import { renderedText } from "../rendered-text.js";
import type { TlsFiles } from "../tls-files.js";
import { datagramDestination, type Endpoint } from "./datagram-destination.js";
import { type PacketSettings, packer } from "./packet.js";
import { type Facility, priorities, type SeverityStep } from "./priority.js";
import { streamDestination } from "./stream-destination.js";
import { type Format, type NewLineHandling, syslogHeader, syslogMessages } from "./syslog-format.js";

export interface SyslogSettings extends Endpoint, PacketSettings {
  /** How records are told apart on a stream (RFC 6587). Absent for UDP. */
  readonly framing: "OctetCounting" | "NewLine" | undefined;
  readonly tls: TlsFiles | undefined;
  readonly format: Format;
  readonly newLineHandling: NewLineHandling;
  readonly facility: Facility;
  readonly mappings: readonly SeverityStep[];
}

const LINE_END = Buffer.from("\n");

const createSyslogDestination: CreateDestination<SyslogSettings> = (settings, context) => {
  const pack = packer(settings, context);
  const priorityOf = priorities(settings.facility, settings.mappings);
  const packetsOf = (record: DeliveryRecord): Buffer[] => {
    const header = syslogHeader(settings.format, priorityOf(record.level.value), record);
    return syslogMessages(renderedText(record), settings.newLineHandling).map((message) => pack(header + message));
  };
  if (!settings.framing) return datagramDestination(settings, packetsOf);
  const frame = (packet: Buffer): Buffer[] =>
    settings.framing === "NewLine" ? [packet, LINE_END] : [Buffer.from(`${packet.length} `), packet];
  return streamDestination(settings, settings.tls, (record) => packetsOf(record).flatMap(frame), context);
};

export default createSyslogDestination;
