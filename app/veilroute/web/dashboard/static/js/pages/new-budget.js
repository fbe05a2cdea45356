// The fields that set a new dataset's budget.

import { number } from "../format.js";
import { h } from "../ui/dom.js";
import {
  deltaInput,
  field,
  numberIn,
  onlyWhen,
  positiveInput,
  select,
  zoneInput,
} from "../ui/fields.js";

// Beyond this, the factor is too large to mean anything.
const LARGEST_TELLING_EPSILON = 20;

const PERIODS = [
  ["", "One budget for all time"],
  ["hour", "A budget for each hour"],
  ["day", "A budget for each day"],
  ["week", "A budget for each week"],
  ["month", "A budget for each month"],
];
const COMPOSITIONS = [
  ["advanced", "Advanced"],
  ["basic", "Basic"],
];

export function budgetFields() {
  const epsilon = positiveInput({ name: "budget.epsilon", required: true });
  const delta = deltaInput({ name: "budget.delta", placeholder: "0" });
  const period = select(PERIODS);
  const [zone, zones] = zoneInput({ name: "budget.timezone", placeholder: "UTC" });
  const composition = select(COMPOSITIONS);
  const lifetime = positiveInput({ name: "budget.lifetime.epsilon", placeholder: "No cap" });
  const lifetimeDelta = deltaInput({ name: "budget.lifetime.delta", placeholder: "0" });
  const lifetimeComposition = select([...COMPOSITIONS].reverse());
  const meaning = h("span", meaningOf(0));
  epsilon.addEventListener("input", () => {
    meaning.textContent = meaningOf(numberIn(epsilon));
  });
  const hasDelta = () => numberIn(delta) > 0;
  const hasLifetimeDelta = () => numberIn(lifetimeDelta) > 0;
  const cap = () => ({
    epsilon: numberIn(lifetime),
    delta: numberIn(lifetimeDelta),
    composition: hasLifetimeDelta() ? lifetimeComposition.value : undefined,
  });
  return {
    content: h(
      "div.field-grid",
      field("Total ε (epsilon)", epsilon, meaning),
      field(
        "Total δ (delta)",
        delta,
        "Optional. A tiny slack, such as 1e-6, lets many more small releases fit.",
      ),
      onlyWhen(
        delta,
        hasDelta,
        field(
          "Composition",
          composition,
          "Basic adds the charges up. Advanced gives the same guarantee, and fits more small ones.",
        ),
      ),
      field(
        "Periods",
        period,
        "By when the data was observed. For someone seen in several periods, the budgets add up.",
      ),
      onlyWhen(
        period,
        () => period.value,
        field("Time zone of the periods", zone, "Use the one in which your exports are cut."),
        zones,
        field("Lifetime ε", lifetime, "A cap on all periods together. Releases stop at it."),
        onlyWhen(
          lifetime,
          () => lifetime.value,
          field("Lifetime δ", lifetimeDelta, "With 0, no release can use δ."),
          onlyWhen(
            lifetimeDelta,
            hasLifetimeDelta,
            field(
              "Lifetime composition",
              lifetimeComposition,
              "Advanced gives the same guarantee, and a feed of small releases lasts longer.",
            ),
          ),
        ),
      ),
    ),
    values: () => ({
      epsilon: numberIn(epsilon),
      delta: numberIn(delta),
      composition: hasDelta() ? composition.value : undefined,
      period: period.value || undefined,
      timezone: (period.value && zone.value.trim()) || undefined,
      lifetime: period.value && lifetime.value ? cap() : undefined,
    }),
  };
}

function meaningOf(epsilon) {
  if (!(epsilon > 0)) return "Smaller is more private, and gives noisier answers.";
  if (epsilon > LARGEST_TELLING_EPSILON) return "So large an ε protects almost nothing.";
  const factor = number(Math.exp(epsilon), 3, "ceil");
  return `One person’s data can make an outcome at most ${factor} times as likely.`;
}
