// The field that says whose data an upload is.

import { whoAmI } from "../../session.js";
import { h, uniqueId } from "../../ui/dom.js";
import { field, nameInput } from "../../ui/fields.js";

/** It suggests the `known` names, so that a slip does not make one fleet into two. */
export function sourceField(known) {
  const bound = whoAmI().source;
  const options = known.map((value) => h("option", { value }));
  const list = h("datalist", { id: uniqueId() }, options);
  const input = nameInput({
    name: "source",
    required: false,
    list: list.id,
    value: bound,
    readonly: Boolean(bound),
  });
  const help = bound
    ? "Your key is bound to this source."
    : "Optional. Whose data it is, such as a fleet. Different sources must hold different people.";
  return {
    input,
    element: [field("Source", input, help), list],
    value: () => input.value || undefined,
  };
}
