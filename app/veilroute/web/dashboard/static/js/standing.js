// How full a gauge is. Whether a dataset is healthy is for the service to say: see health.js.

const LOW_FROM = 0.8;

export function levelOf({ used, next_epsilon, period_start }) {
  const isSpent = used >= 1 || next_epsilon === 0;
  const label = isSpent ? "Spent" : "Has room";
  // A period's budget is there to be spent, and the next period has its own.
  if (period_start) return { tone: "plain", label };
  return { tone: isSpent ? "danger" : used >= LOW_FROM ? "warning" : "good", label };
}

/** The largest ε that both the budget and this key's allowance admit. */
export const largestEpsilon = (budget) =>
  Math.min(budget.next_epsilon, budget.allowance?.next_epsilon ?? Infinity);
