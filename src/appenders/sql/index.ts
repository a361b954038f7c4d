import type { AppenderType } from "../../core/component.js";
import { adoNetAppender } from "./ado-net-appender.js";

export const sqlAppenders: readonly AppenderType[] = [adoNetAppender];
