import { openConsole } from "../../appenders/console/index.js";
import { type LoggerPlan, NO_PLAN, type Plan } from "../../core/hierarchy.js";
import { Outlet } from "../../core/outlet.js";
import { readableLayout } from "../../layouts/readable-layout.js";
import type { Config, LoggerModel } from "../model.js";
import { OpenAppenders } from "./open-appenders.js";

type Stream = "Console.Out" | "Console.Error";

const consoles = new Map<Stream, Outlet>();

/** It holds nothing back, so it is never closed. */
function consoleOn(stream: Stream): Outlet {
  const outlet = consoles.get(stream) ?? new Outlet("console", ".", () => openConsole(stream, readableLayout));
  consoles.set(stream, outlet);
  return outlet;
}

export function planFor(config: Config, appenders: OpenAppenders): Plan {
  const { levels, threshold, rules } = config;
  const planOf = ({ level, additive, references }: LoggerModel): LoggerPlan => ({
    level: level?.value,
    additive,
    outlets: references.flatMap(({ name }) => appenders.outlet(name) ?? []),
  });
  const loggers = new Map([...config.loggers].map(([name, logger]) => [name, planOf(logger)]));
  const outlets = appenders.all.map(({ outlet }) => outlet);
  return { levels, threshold: threshold?.value, rules, root: planOf(config.root), loggers, outlets };
}

/** The same plan, with every event also sent to a readable console. */
export function withConsole(plan: Plan, stream: Stream = "Console.Out"): Plan {
  const outlet = consoleOn(stream);
  const shown = (logger: LoggerPlan): LoggerPlan => ({ ...logger, outlets: [...logger.outlets, outlet] });
  const loggers = new Map([...plan.loggers].map(([name, logger]) => [name, logger.additive ? logger : shown(logger)]));
  return { ...plan, root: shown(plan.root), loggers, outlets: [...plan.outlets, outlet] };
}

/** Sends every event to a readable console alone, under the levels and redaction of `config` if there is one. */
export function consolePlan(stream: Stream, config: Config | undefined): Plan {
  return withConsole(config ? planFor(config, new OpenAppenders()) : NO_PLAN, stream);
}
