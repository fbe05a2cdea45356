// Where a dataset's budget stands, and where it went.

import { get } from "../../api/client.js";
import { allowanceBar, dial } from "../../charts/gauge.js";
import { atMost, capital, cost, number, percent, period, whole } from "../../format.js";
import { may } from "../../session.js";
import { levelOf } from "../../standing.js";
import { badge, card, facts, hint, linkButton, notice } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { forecastCard } from "./forecast.js";
import { guarantee } from "./guarantee.js";
import { periodsCard } from "./periods.js";
import { byKeyCard, overTimeCard, readSpending } from "./spending.js";

export async function budgetTab(context) {
  const { dataset, path, query } = context;
  const moment = dataset.budget.period && query.get("period");
  const budget = moment ? await get(`${path}/budget`, { period: moment }) : context.budget;
  const view = { ...context, budget };
  const spending = await readSpending(view);
  return [
    !dataset.deleted_at && advice(view),
    guarantee(context),
    h("div.with-lead", standingCard(budget), await overTimeCard(view, spending)),
    h("div.halves", byKeyCard(spending), !dataset.deleted_at && forecastCard(view)),
    budget.period && periodsCard(view),
  ];
}

function advice({ dataset, budget, home }) {
  if (dataset.last_version === 0) {
    const upload = may("upload") && linkButton("Upload data", `${home}/data`);
    return notice("info", "This dataset has no data yet, so nothing can be released.", upload);
  }
  const whose = budget.period ? "This period’s budget" : "The budget";
  const texts = {
    warning: `${whose} is running low: ${percent(budget.used)} is used, and nothing renews it.`,
    danger: `${whose} is spent. No further release fits, and those already made stay free to query.`,
  };
  const text = texts[levelOf(budget).tone];
  return text && notice("warning", text);
}

function standingCard(budget) {
  const { label, tone } = levelOf(budget);
  const title = budget.period ? period(budget.period_start, budget.period) : "Budget";
  return card(
    { title, actions: badge(label, tone) },
    dial(budget),
    facts([
      [budget.period ? `Budget each ${budget.period}` : "Budget", cost(budget)],
      ["Sum of charges", cost(budget.spent, number)],
      ["Largest release left", budget.next_epsilon ? `ε ${atMost(budget.next_epsilon)}` : "None"],
      ["Releases", whole(budget.releases)],
      ["Composition", capital(budget.composition)],
    ]),
    budget.composition === "advanced" &&
      hint("Under advanced composition the sum may pass the budget. Go by the share used."),
    budget.allowance && allowanceBar(budget.allowance),
  );
}
