// Where a dataset's budget stands, and where it went.

import { get } from "../../api/client.js";
import { allowanceBar, dial, gaugeBar } from "../../charts/gauge.js";
import { atMost, capital, cost, count, number, percent, period, whole } from "../../format.js";
import { lastingTrouble } from "../../health.js";
import { may } from "../../session.js";
import { levelOf } from "../../standing.js";
import { badge, card, facts, hint, linkButton, notice } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { forecastCard } from "./forecast.js";
import { guarantee } from "./guarantee.js";
import { periodsCard } from "./periods.js";
import { byKeyCard, overTimeCard, readSpending } from "./spending.js";
import { statementCard } from "./statement.js";

export async function budgetTab(context) {
  const { dataset, path, query } = context;
  const moment = dataset.budget.period && query.get("period");
  const budget = moment ? await get(`${path}/budget`, { period: moment }) : context.budget;
  const view = { ...context, budget };
  const spending = await readSpending(view);
  return [
    !dataset.deleted_at && advice(view),
    guarantee(context),
    statementCard(context),
    budget.period && allPeriodsCard(budget, dataset),
    h("div.with-lead", standingCard(budget, dataset), await overTimeCard(view, spending)),
    h("div.halves", byKeyCard(spending), !dataset.deleted_at && forecastCard(view)),
    budget.period && periodsCard(view),
  ];
}

/** Troubles stand above every dataset's first tab. This is for one that has only just begun. */
function advice({ dataset, home }) {
  if (dataset.last_version === 0) {
    const upload = may("upload") && linkButton("Upload data", `${home}/data`);
    return notice("info", "This dataset has no data yet, so nothing can be released.", upload);
  }
  const { severity, cause, cure } = dataset.health;
  return severity === "info" && notice("info", `${cause} ${cure ?? ""}`);
}

function allPeriodsCard({ all_periods: total, lifetime, period: length }, dataset) {
  const level = lifetime && (lastingTrouble(dataset) ?? levelOf(lifetime));
  const overspent = dataset.overspent?.lifetime;
  const text = `The most that someone who is in every ${length} has lost.`;
  return card(
    { title: "All periods", text, actions: level && badge(level.label, level.tone) },
    facts([
      ["Sum of all charges", `${cost(total, number)} in ${count(total.releases, "release")}`],
      ["Lifetime cap", lifetime ? cost(lifetime) : "None, so this sum grows without limit"],
      ["Overspent to", overspent && cost(overspent)],
      ["Lifetime composition", lifetime && capital(lifetime.composition)],
      ["Lifetime used", lifetime && percent(lifetime.used)],
    ]),
    lifetime && gaugeBar(lifetime, { label: "Lifetime budget" }),
    dataset.input === "trips" &&
      hint(
        `A release that pools ${length}s counts here at its cost over all periods, and in each of its ${length}s at its own ε.`,
      ),
    lifetime?.composition === "advanced" &&
      !overspent &&
      hint("The sum may pass the cap, whose guarantee still holds. Go by the share used."),
  );
}

function standingCard(budget, dataset) {
  const { label, tone } = (!budget.period && lastingTrouble(dataset)) || levelOf(budget);
  const overspent = dataset.overspent?.budget;
  const title = budget.period ? period(budget.period_start, budget) : "Budget";
  return card(
    { title, actions: badge(label, tone) },
    dial(budget),
    facts([
      [budget.period ? `Budget each ${budget.period}` : "Budget", cost(budget)],
      [budget.period ? "Worst period overspent to" : "Overspent to", overspent && cost(overspent)],
      ["Sum of charges", cost(budget.spent, number)],
      ["Largest release left", budget.next_epsilon ? `ε ${atMost(budget.next_epsilon)}` : "None"],
      ["Releases", whole(budget.releases)],
      ["Composition", capital(budget.composition)],
    ]),
    budget.composition === "advanced" &&
      !overspent &&
      hint("Under advanced composition the sum may pass the budget. Go by the share used."),
    budget.allowance && allowanceBar(budget.allowance),
  );
}
