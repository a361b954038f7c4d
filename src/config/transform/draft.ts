import type { Position } from "../problems.js";
import { keyOf, type XmlAttribute, type XmlElement } from "../xml/tree.js";

/** An element of the config while a transform changes it. Every part keeps the position it was written at. */
export interface Draft extends XmlElement {
  attributes: readonly XmlAttribute[];
  readonly children: Draft[];
  at: Position;
  parent: Draft | undefined;
}

function draftOf(element: XmlElement, parent?: Draft): Draft {
  const draft: Draft = { ...element, children: [], parent };
  for (const child of element.children) draft.children.push(draftOf(child, draft));
  return draft;
}

/** A draft that holds only `root`, so that the root can be matched and replaced like any other element. */
export function holderOf(name: string, root: XmlElement, at: Position): Draft {
  return draftOf({ name, attributes: [], children: [root], text: "", at });
}

export function finished({ name, attributes, children, text, at }: Draft): XmlElement {
  return { name, attributes, children: children.map(finished), text, at };
}

/** The `<log4net>` at or below `draft`. */
export function sectionIn(draft: Draft): Draft | undefined {
  if (keyOf(draft.name) === "log4net") return draft;
  for (const child of draft.children) {
    const found = sectionIn(child);
    if (found) return found;
  }
  return undefined;
}

export function append(parent: Draft, element: XmlElement): void {
  parent.children.push(draftOf(element, parent));
}

export function insertBeside(sibling: Draft, side: "before" | "after", element: XmlElement): void {
  const { parent } = sibling;
  parent?.children.splice(parent.children.indexOf(sibling) + (side === "after" ? 1 : 0), 0, draftOf(element, parent));
}

export function remove(draft: Draft): void {
  draft.parent?.children.splice(draft.parent.children.indexOf(draft), 1);
  draft.parent = undefined;
}
