import type { AppenderType } from "../../core/component.js";

export const mailAppenders: readonly AppenderType[] = [];
