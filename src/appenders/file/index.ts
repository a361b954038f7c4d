import type { AppenderType } from "../../core/component.js";

export const fileAppenders: readonly AppenderType[] = [];
