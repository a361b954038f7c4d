import type { AppenderType } from "../../core/component.js";

export const sqlAppenders: readonly AppenderType[] = [];
