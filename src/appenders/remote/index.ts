import type { AppenderType } from "../../core/component.js";

export const remoteAppenders: readonly AppenderType[] = [];
