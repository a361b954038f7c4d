import { type AppenderModel, type Config, type LoggerModel, referencedAppenders } from "../../config/model.js";
import { lineageOf } from "../dry-run.js";
import { type Branch, describeAppender, describeFilter, drawBranches } from "../wording.js";

function describeLogger(config: Config, logger: LoggerModel, lineage: readonly LoggerModel[]): string {
  const level = lineage.find((ancestor) => ancestor.level)?.level?.value.name ?? "DEBUG";
  const origin = logger.level ? "" : logger === config.root ? " (by default)" : " (inherited)";
  const targets = logger.references.map(({ name }) => name).join(", ");
  return `${logger.name}  ${level}${origin}${targets && `  → ${targets}`}${logger.additive ? "" : "  (not additive)"}`;
}

function loggerLines(config: Config): string[] {
  const { root, threshold } = config;
  const below = new Map<LoggerModel, Branch[]>([root, ...config.loggers.values()].map((logger) => [logger, []]));
  for (const logger of [...config.loggers.values()].sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const lineage = lineageOf(config, logger.name);
    const branch = { label: describeLogger(config, logger, lineage), branches: below.get(logger) ?? [] };
    below.get(lineage[1] ?? root)?.push(branch);
  }
  return [
    threshold ? `Loggers (nothing below ${threshold.value.name}, the threshold of <log4net>)` : "Loggers",
    `  ${describeLogger(config, root, [root])}`,
    ...drawBranches(below.get(root) ?? [], "  "),
  ];
}

function appenderLines(appender: AppenderModel, isReached: boolean): string[] {
  const { threshold, filters, references, values } = appender;
  const facts = [
    ...(threshold ? [`threshold ${threshold.value.name}`] : []),
    ...filters.map((filter) => `filter ${describeFilter(filter)}`),
    ...(values.lossy === true ? [`lossy buffer of ${values.bufferSize}`] : []),
    ...references.map(({ name }) => `→ ${name}`),
  ];
  return [
    `  ${describeAppender(appender)}${isReached ? "" : "  not used"}`,
    ...drawBranches(
      facts.map((label) => ({ label })),
      "  ",
    ),
  ];
}

/** The loggers with their levels and references, then the appenders with their gates. */
export function treeOf(config: Config): string[] {
  const reached = new Set(referencedAppenders(config));
  const appenders = [
    ...[...config.appenders.values()].flatMap((appender) => appenderLines(appender, reached.has(appender))),
    ...[...config.leftOut.keys()].map((name) => `  ${name}  left out`),
  ];
  return [...loggerLines(config), "", "Appenders", ...(appenders.length > 0 ? appenders : ["  none"])];
}
