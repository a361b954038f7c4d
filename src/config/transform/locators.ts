import { attributeOf, keyOf } from "../xml/tree.js";
import type { Draft } from "./draft.js";
import { namesIn, readInstruction, type Step } from "./step.js";
import { select } from "./xpath.js";

/** Where in the config a step applies. */
export interface Place {
  readonly top: Draft;
  /** What the enclosing step found. */
  readonly parents: readonly Draft[];
  /** What this step finds. */
  readonly targets: readonly Draft[];
  /** Where an Insert puts its element: an XPath locator names that, and not the element itself. */
  readonly containers: readonly Draft[];
}

type Locator = (argument: string, step: Step, unnarrowed: Place) => Partial<Place>;

const LOCATORS: Readonly<Record<string, Locator>> = {
  Match(argument, step, { targets }) {
    const wanted = namesIn(argument).map((name) => {
      const attribute = attributeOf(step, name);
      if (!attribute) throw new Error(`this element has no attribute "${name}" to match by`);
      return attribute;
    });
    return {
      targets: targets.filter((target) =>
        wanted.every(({ name, value }) => attributeOf(target, name)?.value === value),
      ),
    };
  },
  Condition: (argument, step, { top, parents }) => ({
    targets: select(top, `${keyOf(step.name)}[${argument}]`, parents),
  }),
  XPath(argument, _step, { top, targets }) {
    // .NET reads a relative path from the element itself, while its manual shows one that starts at the document.
    const near = argument.startsWith("/") ? [] : select(top, argument, targets);
    const found = near.length > 0 ? near : select(top, argument);
    return { targets: found, containers: found };
  },
};

/** Throws if the step's locator is wrongly written. */
export function locate(step: Step, top: Draft, parents: readonly Draft[]): Place {
  const key = keyOf(step.name);
  const targets = parents.flatMap((parent) => parent.children.filter((child) => keyOf(child.name) === key));
  const place = { top, parents, targets, containers: parents };
  if (!step.locator) return place;
  const [narrow, argument] = readInstruction(step.locator, LOCATORS);
  if (argument === "") throw new Error("it needs an argument in brackets, as in Match(name)");
  return { ...place, ...narrow(argument, step, place) };
}
