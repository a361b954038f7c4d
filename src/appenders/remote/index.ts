import type { AppenderType } from "../../core/component.js";
import { remoteAppender } from "./remote-appender.js";

export const remoteAppenders: readonly AppenderType[] = [remoteAppender];
