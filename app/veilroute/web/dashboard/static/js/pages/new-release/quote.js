// A plan, as a reader weighs it: what it costs, and how wrong it may be.

import { allowanceBar, gaugeBar } from "../../charts/gauge.js";
import { confidence, cost, percent, period } from "../../format.js";
import { facts, figure, hint, more, notice, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { inWords } from "../../vocabulary.js";

export function quoteView(plan, standing, units) {
  const { accuracy, candidates } = plan;
  return h(
    "div.stack",
    h(
      "div.figures",
      figure("Cost", cost(plan)),
      figure("Typical error", units.show(accuracy.typical_error)),
    ),
    plan.summary && h("p", plan.summary),
    warnings(plan.warnings),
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
      notice("warning", "Every version of the data is erased. Upload another."),
    warnings(plan.notes, "info"),
    candidates.length > 1 && more("Mechanisms compared", comparison(candidates, units)),
  );
}

// The service words it for a request that tried to spend.
const refusalOf = (plan) => plan.refusal.replace(" Nothing was charged.", "");

export const dataFacts = (plan, standing) => [
  ["Data version", plan.version],
  ["Period", plan.period && period(plan.period, standing)],
];

export function budgetAfter({ used_after: usedAfter }, standing) {
  const change = `${percent(standing.used)} → ${percent(usedAfter)}`;
  return h(
    "div.tight",
    h("p.spread", h("span", "Budget used"), h("strong", change)),
    gaugeBar(standing, { usedAfter }),
  );
}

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
