// How much of a budget is left, and whether a dataset is healthy, in a word.

import { age, percent } from "./format.js";

const LOW_FROM = 0.8;

export function levelOf({ used, next_epsilon, period_start }) {
  const isSpent = used >= 1 || next_epsilon === 0;
  // A period's budget is there to be spent, and the next period has its own.
  if (period_start) return { tone: "plain", label: isSpent ? "Spent" : "Has room" };
  if (isSpent) return { tone: "danger", label: "Spent" };
  if (used >= LOW_FROM) return { tone: "warning", label: "Running low" };
  return { tone: "good", label: "Healthy" };
}

/** What is wrong, the gravest first. A `text` follows the dataset's name, and `advice` stands alone. */
export function troubles({ dataset, budget }) {
  const { freshness, settings } = dataset;
  const lasting = budget && (budget.period ? budget.lifetime : budget);
  const level = lasting && levelOf(lasting);
  const whose = budget?.period ? "lifetime budget" : "budget";
  const cause = settings.pinned_release ? "a release is pinned" : "nothing newer was released";
  const found = [
    freshness?.stale && {
      tone: "danger",
      label: "Stale",
      text: `serves data that is ${age(freshness.as_of)} old, as ${cause}.`,
    },
    level?.tone === "danger" && {
      ...level,
      text: `has spent its ${whose}. Its releases stay free to query.`,
      advice: `The ${whose} is spent. No further release fits, and those already made stay free to query.`,
    },
    settings.frozen && {
      tone: "warning",
      label: "Frozen",
      text: "is frozen, and makes no releases until an admin thaws it.",
    },
    level?.tone === "warning" && {
      ...level,
      text: `is running low: ${percent(lasting.used)} of its ${whose} is used.`,
      advice: `The ${whose} is running low: ${percent(lasting.used)} is used, and nothing renews it.`,
    },
  ];
  return found.filter(Boolean);
}

export function healthOf(view) {
  const { dataset, budget } = view;
  const [trouble] = troubles(view);
  if (trouble) return trouble;
  if (dataset.last_version === 0) return { tone: "plain", label: "No data yet" };
  if (dataset.freshness?.stale_after_s) return { tone: "good", label: "Fresh" };
  if (dataset.budget.period) return { tone: "plain", label: "No routes yet" };
  return budget && levelOf(budget);
}

/** The largest ε that both the budget and this key's allowance admit. */
export const largestEpsilon = (budget) =>
  Math.min(budget.next_epsilon, budget.allowance?.next_epsilon ?? Infinity);
