import { parseArgs } from "node:util";
import { type Command, type Flag, type Flags, type FlagValues, UsageError } from "./command.js";

export interface Call {
  readonly flags: FlagValues<Flags>;
  readonly operands: readonly string[];
}

function chosen(name: string, flag: Flag, written: string): string {
  if (!flag.choices) return written;
  const found = flag.choices.find((choice) => choice.toLowerCase() === written.toLowerCase());
  if (found === undefined) throw new UsageError(`--${name} "${written}": expected one of ${flag.choices.join(", ")}`);
  return found;
}

/** `given` holds the flag's value for each time that it was written. */
function flagValue(name: string, flag: Flag, given: readonly (string | undefined)[]): unknown {
  if (flag.value === undefined) {
    if (given.some((value) => value !== undefined)) throw new UsageError(`--${name} takes no value`);
    return given.length > 0;
  }
  const texts = given.map((value) => {
    if (value === undefined) throw new UsageError(`--${name} needs a value: --${name} ${flag.value}`);
    return chosen(name, flag, value);
  });
  if (flag.multiple) return texts;
  if (texts.length > 1) throw new UsageError(`--${name} is given more than once`);
  return texts[0] ?? flag.default;
}

function checkOperands(declared: readonly string[], given: readonly string[]): void {
  const missing = declared.filter((operand) => !operand.startsWith("["))[given.length];
  if (missing !== undefined) throw new UsageError(`${missing.replace("...", "")} is missing`);
  const extra = declared.some((operand) => operand.includes("...")) ? undefined : given[declared.length];
  if (extra !== undefined) throw new UsageError(`unexpected argument "${extra}"`);
}

/** Reads what follows the command's name. Throws a UsageError that names what is wrong. */
export function parseCall(command: Command, args: readonly string[]): Call | "help" {
  const declared = Object.entries(command.flags);
  const options = Object.fromEntries(
    declared.map(([name, { value, short }]) => [
      name,
      { type: value === undefined ? ("boolean" as const) : ("string" as const), ...(short && { short }) },
    ]),
  );
  // Not strict, since the checks below give better messages.
  const { tokens, positionals } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  const written = tokens.filter((token) => token.kind === "option");
  if (written.some(({ name }) => name === "help" || name === "h")) return "help";
  const unknown = written.find(({ name }) => !Object.hasOwn(command.flags, name));
  if (unknown) throw new UsageError(`unknown option ${unknown.rawName}`);
  const flags = declared.map(([name, flag]) => {
    const given = written
      .filter((token) => token.name === name)
      .map(({ value, inlineValue }) => (!inlineValue && value?.startsWith("--") ? undefined : value));
    return [name, flagValue(name, flag, given)];
  });
  checkOperands(command.operands, positionals);
  return { flags: Object.fromEntries(flags), operands: positionals };
}
