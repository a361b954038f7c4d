import type { Command, Flag } from "./command.js";
import { COMMANDS } from "./commands.js";

type Row = readonly [term: string, meaning: string];

function columns(rows: readonly Row[]): string {
  const width = Math.max(...rows.map(([term]) => term.length));
  return rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}\n`).join("");
}

function flagRow([name, flag]: [string, Flag]): Row {
  const term = `${flag.short ? `-${flag.short},` : "   "} --${name}${flag.value ? ` ${flag.value}` : ""}`;
  const notes = [
    flag.choices?.join(", "),
    flag.default !== undefined && `default: ${flag.default}`,
    flag.multiple && "repeatable",
  ].filter(Boolean);
  return [term, notes.length > 0 ? `${flag.help} (${notes.join("; ")})` : flag.help];
}

export function generalHelp(): string {
  const commands = Object.entries(COMMANDS).map(([name, { summary }]): Row => [name, summary]);
  const options: Row[] = [
    ["-h, --help", "Show this help, or after a command, that command's"],
    ["-v, --version", "Show the version"],
  ];
  return [
    "Usage: logweir COMMAND [options]\n",
    `Commands:\n${columns(commands)}`,
    `Options:\n${columns(options)}`,
    "Exit codes: 0 fine, 1 problems found, 2 wrong call.\n",
  ].join("\n");
}

export function commandHelp(name: string, summary: string, { operands, details, flags }: Command): string {
  const rows = [...Object.entries(flags).map(flagRow), ["-h, --help", "Show this help"] as const];
  return [
    `Usage: ${["logweir", name, ...operands, "[options]"].join(" ")}\n`,
    `${summary}.\n`,
    ...(details ? [`${details.trim()}\n`] : []),
    `Options:\n${columns(rows)}`,
  ].join("\n");
}
