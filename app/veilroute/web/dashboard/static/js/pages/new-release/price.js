// The fields for what a release spends: an ε, or the error that it should reach.

import { atMost } from "../../format.js";
import { button, hint } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { checkbox, field, numberIn, onlyWhen, positiveInput } from "../../ui/fields.js";

const SLIDER_DECADES = 3;
const SLIDER_STEPS = 60;

/** `largest` is the most that still fits. */
export function priceFields(budget, largest, units) {
  const tenth = Number((budget.epsilon / 10).toPrecision(2));
  const start = largest > 0 ? Math.min(tenth, largest) : tenth;
  const epsilon = positiveInput({ required: true, value: start });
  const target = positiveInput({ required: true });
  const byTarget = checkbox("Find the least ε for an error that I name");
  const isByTarget = () => byTarget.control.checked;

  function spendAll() {
    epsilon.value = largest;
    epsilon.dispatchEvent(new Event("input", { bubbles: true }));
  }

  return {
    content: [
      onlyWhen(
        byTarget,
        () => !isByTarget(),
        h(
          "div.actions.level",
          field("ε (epsilon)", epsilon),
          largest > 0 && button(`All that is left: ${atMost(largest)}`, spendAll),
        ),
        h(
          "div.tight",
          slider(epsilon, budget.epsilon),
          h("div.spread", hint("More private"), hint("More accurate")),
        ),
      ),
      onlyWhen(
        byTarget,
        isByTarget,
        field("Typical error to reach", target, `In ${units.name()}.`),
      ),
      byTarget,
    ],
    values: () =>
      isByTarget()
        ? { target_error: numberIn(target), target_measure: "typical_error" }
        : { epsilon: numberIn(epsilon) },
  };
}

/** Moves `input` over a logarithmic scale that ends at `most`. */
function slider(input, most) {
  const stepsPerDecade = SLIDER_STEPS / SLIDER_DECADES;
  const range = h("input", {
    type: "range",
    min: -SLIDER_STEPS,
    max: 0,
    "aria-label": "ε on a slider",
  });
  const describe = () => range.setAttribute("aria-valuetext", `ε ${input.value}`);
  function follow() {
    if (input.value > 0) range.value = Math.round(Math.log10(input.value / most) * stepsPerDecade);
    describe();
  }
  range.addEventListener("input", () => {
    const value = most * 10 ** (range.value / stepsPerDecade);
    input.value = range.value === "0" ? most : Number(value.toPrecision(2));
    input.setCustomValidity("");
    describe();
  });
  input.addEventListener("input", follow);
  follow();
  return range;
}
