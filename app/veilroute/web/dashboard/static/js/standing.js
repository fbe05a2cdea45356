// How much of a budget is left, in a word.

const LOW_FROM = 0.8;

export function levelOf({ used, next_epsilon }) {
  if (used >= 1 || next_epsilon === 0) return { tone: "danger", label: "Spent" };
  if (used >= LOW_FROM) return { tone: "warning", label: "Running low" };
  return { tone: "good", label: "Healthy" };
}

/** The largest ε that both the budget and this key's allowance admit. */
export const largestEpsilon = (budget) =>
  Math.min(budget.next_epsilon, budget.allowance?.next_epsilon ?? Infinity);
