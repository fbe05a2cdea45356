// A route's turn-by-turn steps.

import { length } from "../../format.js";
import { theirs } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";

/** `onChoose(location)` hears of a step that is clicked. */
export function stepList(steps, units, onChoose) {
  const item = (step) =>
    h(
      "li",
      h(
        "button",
        { type: "button", title: "Show on the map", onclick: () => onChoose(step.location) },
        theirs(step.instruction),
        step.length > 0 && h("span.hint", `${length(step.length)}, ${units.show(step.distance)}`),
      ),
    );
  return (
    steps.length > 0 &&
    h(
      "div.tight",
      h("strong", "Steps"),
      h("ol.route-steps", { "aria-label": "Steps" }, steps.map(item)),
    )
  );
}
