import type { Position } from "../problems.js";

export interface XmlAttribute {
  /** As written, with its prefix: `xdt:Transform`, `xmlns:xdt`. */
  readonly name: string;
  readonly value: string;
  readonly at: Position;
}

export interface XmlElement {
  /** As written, with its prefix. */
  readonly name: string;
  readonly attributes: readonly XmlAttribute[];
  readonly children: readonly XmlElement[];
  /** Its own text and CDATA, joined. Text that is only the white space of indentation is left out. */
  readonly text: string;
  readonly at: Position;
}

/** A name without its prefix, in lower case: the form in which element names are compared. */
export function keyOf(name: string): string {
  return name.slice(name.indexOf(":") + 1).toLowerCase();
}

/** Finds an attribute in any letter case. */
export function attributeOf(element: XmlElement, name: string): XmlAttribute | undefined {
  const wanted = name.toLowerCase();
  return element.attributes.find((attribute) => attribute.name.toLowerCase() === wanted);
}

export function childrenNamed(element: XmlElement, name: string): XmlElement[] {
  const wanted = name.toLowerCase();
  return element.children.filter((child) => keyOf(child.name) === wanted);
}
