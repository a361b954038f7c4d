import { attributeOf, type XmlAttribute } from "../xml/tree.js";
import { append, type Draft, insertBeside, remove } from "./draft.js";
import type { Place } from "./locators.js";
import { contentOf, namesIn, type Step } from "./step.js";
import { select } from "./xpath.js";

export interface Change extends Place {
  readonly step: Step;
  /** The text between the transform's brackets. */
  readonly argument: string;
  warn(message: string): void;
}

/** "inside" goes on with the steps within this one; "done" has dealt with them too. */
type Operation = (change: Change) => "inside" | "done" | "no match";

const sameName = (a: XmlAttribute, name: string): boolean => a.name.toLowerCase() === name.toLowerCase();

/** Runs `act` on the first element, as .NET does, and warns when there were others. */
function onFirst(drafts: readonly Draft[], { warn }: Change, act: (draft: Draft) => void): "done" | "no match" {
  const [first] = drafts;
  if (!first) return "no match";
  if (drafts.length > 1)
    warn(`finds ${drafts.length} places, and is applied only to the first; narrow it with xdt:Locator`);
  act(first);
  return "done";
}

function insertInto(containers: readonly Draft[], change: Change): "done" | "no match" {
  return onFirst(containers, change, (container) => append(container, contentOf(change.step)));
}

function insertingOn(side: "before" | "after"): Operation {
  return (change) => {
    const { top, argument, containers, step } = change;
    if (argument === "") throw new Error("it needs the XPath of a neighbour in brackets");
    if (containers.length === 0) return "no match";
    const [sibling] = select(top, argument, containers).filter((found) => found !== top);
    if (!sibling) return "no match";
    insertBeside(sibling, side, contentOf(step));
    return "done";
  };
}

function attributesToSet({ step, argument }: Change): readonly XmlAttribute[] {
  if (argument === "" || argument === "*") return step.attributes;
  return namesIn(argument).map((name) => {
    const attribute = attributeOf(step, name);
    if (!attribute) throw new Error(`this element has no attribute "${name}" to take the value from`);
    return attribute;
  });
}

export const OPERATIONS: Readonly<Record<string, Operation>> = {
  SetAttributes(change) {
    const given = attributesToSet(change);
    if (given.length === 0) change.warn("has no attribute to set");
    for (const target of change.targets) {
      // An attribute that is only there to be matched keeps its place in the base file.
      const changed = given.filter(({ name, value }) => attributeOf(target, name)?.value !== value);
      const kept = target.attributes.filter((old) => !changed.some(({ name }) => sameName(old, name)));
      target.attributes = [...kept, ...changed];
      // A fault in one of these is reported at its element.
      if (changed.some(({ name }) => /^(value|type|ref)$/i.test(name))) target.at = change.step.at;
    }
    return change.targets.length > 0 ? "inside" : "no match";
  },
  RemoveAttributes({ targets, argument, warn }) {
    if (targets.length === 0) return "no match";
    const names = argument === "" || argument === "*" ? undefined : namesIn(argument);
    const absent = names?.find((name) => !targets.some((target) => attributeOf(target, name)));
    if (absent) warn(`matches nothing: there is no attribute "${absent}"`);
    for (const target of targets) {
      target.attributes = target.attributes.filter((old) => names && !names.some((name) => sameName(old, name)));
    }
    return "inside";
  },
  Replace: (change) =>
    onFirst(change.targets, change, (target) => {
      insertBeside(target, "before", contentOf(change.step));
      remove(target);
    }),
  Insert: (change) => insertInto(change.containers, change),
  InsertBefore: insertingOn("before"),
  InsertAfter: insertingOn("after"),
  InsertIfMissing: (change) => (change.targets.length > 0 ? "inside" : insertInto(change.parents, change)),
  Remove: (change) => onFirst(change.targets, change, remove),
  RemoveAll({ targets }) {
    targets.forEach(remove);
    return targets.length > 0 ? "done" : "no match";
  },
};
