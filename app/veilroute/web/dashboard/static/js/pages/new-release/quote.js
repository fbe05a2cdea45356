// A plan, as a reader weighs it: what it costs, and how wrong it may be.

import { allowanceBar } from "../../charts/gauge.js";
import { confidence, cost } from "../../format.js";
import { dataFacts, overallFact, spansPeriods, warningsOf } from "../../pooled.js";
import { facts, figure, hint, more, notice, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { inWords } from "../../vocabulary.js";
import { worded } from "../../wording.js";
import { limitsView } from "./limits.js";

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
    plan.summary && h("p", worded(plan.summary)),
    warnings(warningsOf(plan, standing)),
    plan.admitted ? limitsView(plan, standing) : notice("warning", refusalOf(plan)),
    !plan.admitted && standing.allowance && allowanceBar(standing.allowance),
    facts([
      [`Worst case, ${confidence(accuracy.gamma)} sure`, units.show(accuracy.error_bound)],
      ["Mechanism", inWords(plan.mechanism)],
      ["Map", plan.network],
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
export const refusalOf = (plan) => plan.refusal.replace(" Nothing was charged.", "");

export const overallHint = (plan, { period }) =>
  spansPeriods(plan) &&
  hint(
    `The cost over all periods is what someone loses who is in all ${plan.periods.length} ${period}s.`,
  );

function comparison(candidates, units) {
  const line = ({ mechanism, typical_error, reason }) =>
    h(
      "div",
      h(
        "p.spread",
        h("span", inWords(mechanism)),
        reason ? "Does not apply" : h("strong", units.show(typical_error)),
      ),
      reason && hint(worded(reason)),
    );
  return candidates.map(line);
}
