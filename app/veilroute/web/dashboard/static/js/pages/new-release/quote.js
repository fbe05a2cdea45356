// A plan, as a reader weighs it: what it costs, and how wrong it may be.

import { allowanceBar, gaugeBar } from "../../charts/gauge.js";
import { confidence, cost, percent } from "../../format.js";
import { dataFacts, overallFact, spansPeriods, warningsOf } from "../../pooled.js";
import { facts, figure, hint, more, notice, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { inWords } from "../../vocabulary.js";

export function quoteView(plan, standing, units) {
  const { accuracy, candidates } = plan;
  return h(
    "div.stack",
    h(
      "div.figures",
      figure(spansPeriods(plan) ? `Cost to each ${standing.period}` : "Cost", cost(plan)),
      spansPeriods(plan) && figure(...overallFact(plan)),
      figure("Typical error", units.show(accuracy.typical_error)),
    ),
    overallHint(plan, standing),
    plan.summary && h("p", plan.summary),
    warnings(warningsOf(plan, standing)),
    plan.admitted ? budgetAfter(plan, standing) : notice("warning", refusalOf(plan)),
    standing.allowance && allowanceBar(standing.allowance),
    facts([
      [`Worst case, ${confidence(accuracy.gamma)} sure`, units.show(accuracy.error_bound)],
      ["Mechanism", inWords(plan.mechanism)],
      ...dataFacts(plan, standing),
    ]),
    plan.kind === "paths" &&
      hint(
        "The worst case covers every possible route at once, so it is usually very loose. Each route comes with a likely range of its own.",
      ),
    plan.version === null &&
      !plan.pool &&
      notice("warning", "Every version of the data is erased. Upload another."),
    warnings(plan.notes, "info"),
    candidates.length > 1 && more("Mechanisms compared", comparison(candidates, units)),
  );
}

// The service words it for a request that tried to spend.
const refusalOf = (plan) => plan.refusal.replace(" Nothing was charged.", "");

export const overallHint = (plan, { period }) =>
  spansPeriods(plan) &&
  hint(
    `The cost over all periods is what someone loses who is in all ${plan.periods.length} ${period}s.`,
  );

export function budgetAfter(plan, standing) {
  const { used_after: usedAfter, lifetime_used_after: forLife } = plan;
  if (!spansPeriods(plan)) return change("Budget used", standing, usedAfter);
  // The plan does not say which period is the fullest, nor so where that stands now.
  const fullest = `Used afterwards, in the fullest ${standing.period}`;
  return [
    meter(fullest, percent(usedAfter), gaugeBar({ ...standing, used: usedAfter })),
    forLife != null && change("Lifetime used", standing.lifetime, forLife, "Lifetime budget"),
  ];
}

function change(name, standing, usedAfter, label) {
  const figures = `${percent(standing.used)} → ${percent(usedAfter)}`;
  return meter(name, figures, gaugeBar(standing, { usedAfter, label }));
}

const meter = (name, figures, bar) =>
  h("div.tight", h("p.spread", h("span", name), h("strong", figures)), bar);

function comparison(candidates, units) {
  const line = ({ mechanism, typical_error, reason }) =>
    h(
      "div",
      h(
        "p.spread",
        h("span", inWords(mechanism)),
        reason ? "Does not apply" : h("strong", units.show(typical_error)),
      ),
      reason && hint(reason),
    );
  return candidates.map(line);
}
