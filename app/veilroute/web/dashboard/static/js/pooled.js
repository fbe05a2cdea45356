// The words for what a plan, a release or a charge was made from, be it one version or a pool.

import { cost, count, number, period } from "./format.js";

/** As in "1–4, 7". */
export function versionsOf({ version, versions }) {
  if (!versions) return version;
  const among = new Set(versions);
  const lasts = versions.filter((each) => !among.has(each + 1));
  const run = (first, place) => (first === lasts[place] ? first : `${first}–${lasts[place]}`);
  const firsts = versions.filter((each) => !among.has(each - 1));
  return firsts.map(run).join(", ") || "None";
}

export const spansPeriods = ({ periods }) => periods?.length > 1;

export function periodsOf(made, budget) {
  if (!spansPeriods(made)) return made.period && period(made.period, budget);
  return `${count(made.periods.length, budget.period)}: ${periodRange(made.periods, budget)}`;
}

export function periodRange(starts, budget) {
  const [first, last] = [starts[0], starts.at(-1)].map((start) => period(start, budget));
  return first === last ? last : `${withoutClock(first)} to ${last}`;
}

const withoutClock = (name) => name.replace(/, [^,]+ time$| UTC$/, "");

/** The service names a period by its start in UTC, which may be the day before by its own clock. */
export function warningsOf({ warnings = [], periods }, budget) {
  const named = (start) => withoutClock(period(start, budget));
  return periods
    ? warnings.map((text) => text.replace(/\d{4}-\d\d-\d\dT[\d:]{8}Z/g, named))
    : warnings;
}

/** What it costs someone who is in every period that it pools. Rounded up. */
export const overallCost = ({ all_periods_epsilon: epsilon, delta }) =>
  cost({ epsilon, delta }, (value) => number(value, 4, "expand"));

/** Of an `auto_release` that pools. */
export const windowTerms = (order, { period: length }) =>
  `Each window of ${count(order.pool.periods, length)} is pooled and released when the first upload of a later one arrives, for ${cost(order)} of each ${length}.`;

export const dataFacts = (made, budget) => [
  [made.versions ? "Pooled versions" : "Data version", versionsOf(made)],
  [spansPeriods(made) ? "Periods charged" : "Period", periodsOf(made, budget)],
];

export const overallFact = (made) => [
  "Cost over all periods",
  spansPeriods(made) && overallCost(made),
];
