// Every limit that a planned charge moves, before and after.

import { gaugeBar } from "../../charts/gauge.js";
import { percent } from "../../format.js";
import { periodsOf, spansPeriods } from "../../pooled.js";
import { hint, notice } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";

const LIMITS = {
  dataset: { label: "Budget", name: "the budget" },
  lifetime: { label: "Lifetime", name: "the lifetime budget" },
  key: { label: "Your key’s allowance", name: "your key’s allowance" },
};

/** Of a release's plan or an upload's. `budget` gives the periods' length and zone. */
export function limitsView(plan, budget) {
  const lasting = lastForGood(plan, budget);
  const periods = spansPeriods(plan.charge ?? plan)
    ? `these ${budget.period}s`
    : `this ${budget.period}`;
  return [
    plan.limits.map((limit) => meter(limit, budget)),
    lasting.length > 0
      ? notice("warning", `${lastIn(lasting)}. Nothing renews it.`)
      : plan.last_in.length > 0 && hint(`${lastIn(plan.last_in)} in ${periods}.`),
  ];
}

/** The limits that no later period renews, and in which no other such release will fit. */
export const lastForGood = (plan, budget) =>
  plan.last_in.filter((name) => name === "lifetime" || !budget.period);

const lastIn = (names) =>
  `This is the last release of its size that fits ${names.map((each) => LIMITS[each].name).join(" or ")}`;

function meter({ limit, periods, used_before: used, used_after: usedAfter }, budget) {
  const { label } = LIMITS[limit];
  const [start] = periods;
  return h(
    "div.tight",
    h(
      "p.spread",
      h("span", `${label} used`),
      h("strong", `${percent(used)} → ${percent(usedAfter)}`),
    ),
    gaugeBar({ used, period_start: start }, { usedAfter, label }),
    start && hint(periods.length > 1 && "Each of ", periodsOf({ period: start, periods }, budget)),
  );
}
