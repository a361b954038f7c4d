import { openConsole } from "../../appenders/console/index.js";
import type { LoggerPlan, Plan } from "../../core/hierarchy.js";
import { LEVELS, LevelMap } from "../../core/levels.js";
import { Outlet } from "../../core/outlet.js";
import { ValueRules } from "../../core/value-rules.js";
import { readableLayout } from "../../layouts/readable-layout.js";
import type { Config, LoggerModel } from "../model.js";
import type { OpenAppenders } from "./open-appenders.js";

type Stream = "Console.Out" | "Console.Error";

const consoles = new Map<Stream, Outlet>();

/** It holds nothing back, so it is never closed. */
function consoleOn(stream: Stream): Outlet {
  const outlet = consoles.get(stream) ?? new Outlet("console", ".", () => openConsole(stream, readableLayout));
  consoles.set(stream, outlet);
  return outlet;
}

function planWith(config: Config, outlets: readonly Outlet[], planOf: (logger: LoggerModel) => LoggerPlan): Plan {
  const { levels, threshold, rules, root } = config;
  const loggers = new Map([...config.loggers].map(([name, logger]) => [name, planOf(logger)]));
  return { levels, threshold: threshold?.value, rules, root: planOf(root), loggers, outlets };
}

export function planFor(config: Config, appenders: OpenAppenders): Plan {
  const outlets = appenders.all.map(({ outlet }) => outlet);
  return planWith(config, outlets, ({ level, additive, references }) => ({
    level: level?.value,
    additive,
    outlets: references.flatMap(({ name }) => appenders.outlet(name) ?? []),
  }));
}

/** Sends every event to a readable console, under the levels and redaction of `config` if there is one. */
export function consolePlan(stream: Stream, config: Config | undefined): Plan {
  const outlets = [consoleOn(stream)];
  if (!config) {
    const root = { level: LEVELS.INFO, additive: true, outlets };
    return { levels: new LevelMap(), threshold: undefined, rules: ValueRules.NONE, root, loggers: new Map(), outlets };
  }
  return planWith(config, outlets, (logger) => ({
    level: logger.level?.value,
    additive: true,
    outlets: logger === config.root ? outlets : [],
  }));
}
