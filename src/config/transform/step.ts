import type { Position } from "../problems.js";
import { keyOf, type XmlAttribute, type XmlElement } from "../xml/tree.js";

/** The value of an `xdt:Transform` or `xdt:Locator`, such as `Match(name)`. */
export interface Instruction {
  readonly written: string;
  readonly at: Position;
}

/** An element of a transform file, with its xdt attributes set apart. */
export interface Step extends XmlElement {
  readonly children: readonly Step[];
  readonly transform: Instruction | undefined;
  readonly locator: Instruction | undefined;
  /** An xdt attribute that is neither, such as a misspelt locator. */
  readonly unknown: XmlAttribute | undefined;
}

const NAMESPACE = /^https?:\/\/schemas\.microsoft\.com\/XML-Document-Transform\/?$/i;

/** The last two only quieten .NET, which spells it with one p. */
const XDT_ATTRIBUTES = ["transform", "locator", "supresswarnings", "suppresswarnings"];

const isDeclaration = ({ name }: XmlAttribute): boolean => /^xmlns(:|$)/i.test(name);
const prefixOf = (name: string): string => name.slice(0, Math.max(name.indexOf(":"), 0)).toLowerCase();

/** The prefix `xdt` works undeclared too. */
export function stepOf(element: XmlElement, inherited: readonly string[] = ["xdt"]): Step {
  const declared = element.attributes.filter((one) => isDeclaration(one) && NAMESPACE.test(one.value.trim()));
  const prefixes = [...inherited, ...declared.map(({ name }) => keyOf(name))];
  const isXdt = ({ name }: XmlAttribute): boolean => prefixes.includes(prefixOf(name));
  const instruction = (key: string): Instruction | undefined => {
    const found = element.attributes.find((attribute) => isXdt(attribute) && keyOf(attribute.name) === key);
    return found && { written: found.value.trim(), at: found.at };
  };
  return {
    ...element,
    attributes: element.attributes.filter((attribute) => !isXdt(attribute) && !isDeclaration(attribute)),
    children: element.children.map((child) => stepOf(child, prefixes)),
    transform: instruction("transform"),
    locator: instruction("locator"),
    unknown: element.attributes.find((one) => isXdt(one) && !XDT_ATTRIBUTES.includes(keyOf(one.name))),
  };
}

/** Finds what an instruction names in `known`, in any letter case, and the text between its brackets. */
export function readInstruction<T>(
  { written }: Instruction,
  known: Readonly<Record<string, T>>,
): [meaning: T, argument: string] {
  const [, name = "", argument = ""] = /^(\w+)\s*(?:\((.*)\))?$/s.exec(written) ?? [];
  const found = Object.entries(known).find(([candidate]) => candidate.toLowerCase() === name.toLowerCase());
  if (found) return [found[1], argument.trim()];
  throw new Error(`expected one of ${Object.keys(known).join(", ")}, with any argument in brackets`);
}

export function namesIn(argument: string): string[] {
  return argument.split(",").flatMap((name) => name.trim() || []);
}

/** What a step puts into the config. Steps within it that remove something have nothing to remove there. */
export function contentOf({ name, attributes, children, text, at }: Step): XmlElement {
  const kept = children.filter(({ transform }) => !/^remove(all)?\b/i.test(transform?.written ?? ""));
  return { name, attributes, children: kept.map(contentOf), text, at };
}
