import type { AppenderType } from "../../core/component.js";

export const consoleAppenders: readonly AppenderType[] = [];
