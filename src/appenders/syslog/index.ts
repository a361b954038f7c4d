import type { AppenderType } from "../../core/component.js";

export const syslogAppenders: readonly AppenderType[] = [];
