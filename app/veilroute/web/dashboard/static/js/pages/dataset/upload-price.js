// What an upload would spend through the dataset's automatic releases, as the service plans it.

import { get } from "../../api/client.js";
import { cost } from "../../format.js";
import { dataFacts, overallFact, warningsOf, windowTerms } from "../../pooled.js";
import { facts, warnings } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { region } from "../../ui/region.js";
import { limitsView } from "../new-release/limits.js";
import { refusalOf } from "../new-release/quote.js";

export const planUpload = ({ path }, observedAt) =>
  get(`${path}/uploads/plan`, { observed_at: observedAt });

export const maySpend = (plan) => plan.charge !== null || plan.effect === "may_close_window";

/** Of the setting alone, which holds for any upload. */
export function usualPrice({ settings: { auto_release: order }, budget }) {
  if (!order) return "Uploading spends nothing.";
  return order.pool
    ? windowTerms(order, budget)
    : `Each upload is released at once, for ${cost(order)}.`;
}

export function effectOf(plan, { period }) {
  const price = plan.auto_release && cost(plan.charge ?? plan.auto_release);
  const sentences = {
    stored: () => "It would be the newest version, which releases use.",
    released: () => `It would be released at once, for ${price}.`,
    closes_window: () => `It would release the window before it, for ${price} of each ${period}.`,
    may_close_window: () =>
      `It would be released with its window, for ${price}. If it is the first of that window, it releases the one before.`,
    joins_window: () =>
      `It would be released with its window, for ${price}. It spends nothing now.`,
    late: () => "A later window has begun, so it would be stored, and not released.",
    refused: () => `It would be stored, and not released. ${refusalOf(plan)}`,
  };
  return sentences[plan.effect]();
}

export function priceView(plan, budget) {
  const { charge } = plan;
  const effect = effectOf(plan, budget);
  return [
    ["late", "refused"].includes(plan.effect) ? warnings([effect]) : h("p", effect),
    charge?.versions && facts([...dataFacts(charge, budget), overallFact(charge)]),
    warnings(warningsOf({ ...charge, warnings: plan.warnings }, budget)),
    limitsView(plan, budget),
  ];
}

/** Its `renew()` follows `observedAt()`, which gives a promise. */
export function pricePanel(context, observedAt) {
  const { settings, budget } = context.dataset;
  const priced = region();
  const element = h("div.stack", { hidden: true });

  async function view(moment) {
    const plan = await planUpload(context, moment);
    return h("div.stack", h("strong", "What this upload would spend"), priceView(plan, budget));
  }

  let asked = null;
  async function renew() {
    const moment = await observedAt();
    element.hidden = !settings.auto_release || Boolean(budget.period && !moment);
    if (element.hidden || moment === asked) return;
    asked = moment;
    fill(element, priced);
    priced.load(() => view(moment));
  }
  return { element, renew };
}
