import type { Command } from "./command.js";

export interface Listing {
  readonly summary: string;
  /** A command's module is loaded only when it is called. */
  load(): Promise<{ readonly command: Command }>;
}

export const COMMANDS: Readonly<Record<string, Listing>> = {
  init: { summary: "Write a short, commented log4net.xml", load: () => import("./init.js") },
};
