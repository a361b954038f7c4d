import { textOf } from "../core/capture.js";
import { defineFilter } from "../core/component.js";
import type { Filter } from "../core/contracts.js";
import { propertyOf } from "../core/live-event.js";
import { word } from "../core/option-types.js";
import type { Values } from "../core/options.js";
import { textMatcher, textMatchOptions } from "./match.js";

const options = { key: word("The property."), ...textMatchOptions };

function create({ key, ...values }: Values<typeof options>): Filter {
  if (key === undefined) return { decide: () => "neutral" };
  const match = textMatcher(values);
  return { decide: (event) => match(textOf(propertyOf(event, key) ?? "(null)")) };
}

export const propertyFilter = defineFilter({
  name: "PropertyFilter",
  aliases: ["MdcFilter"],
  help: 'Matches the value of a property. One that is missing reads "(null)".',
  options,
  create,
});

export const ndcFilter = defineFilter({
  name: "NdcFilter",
  help: "Matches the labels of the enclosing withScope calls.",
  options: { ...options, key: word("The property.", { default: "NDC" }) },
  create,
});
