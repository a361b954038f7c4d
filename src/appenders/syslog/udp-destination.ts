import type { CreateDestination } from "../../delivery/index.js";
import { renderedText } from "../rendered-text.js";
import { datagramDestination, type Endpoint } from "./datagram-destination.js";
import { type PacketSettings, packer } from "./packet.js";

export type UdpSettings = Endpoint & PacketSettings;

const createUdpDestination: CreateDestination<UdpSettings> = (settings, context) => {
  const pack = packer(settings, context);
  return datagramDestination(settings, (record) => [pack(renderedText(record))]);
};

export default createUdpDestination;
