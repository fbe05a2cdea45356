import { gaugeBar } from "../../charts/gauge.js";
import { atMost, clockOf, cost, number, percent, period, whole } from "../../format.js";
import { badge, card, empty, link } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { historyTable } from "../../ui/table.js";

export const periodAddress = (home, { period_start }) => `${home}/budget?period=${period_start}`;

export function periodsCard({ budget, path, home }) {
  const name = (row) => [
    link(period(row.period_start, budget), periodAddress(home, row)),
    row.period_start === budget.period_start && [" ", badge("Shown")],
  ];
  const columns = [
    ["Period", (row) => h("span", name(row))],
    ["Used", (row) => h("div.inline-gauge", gaugeBar(row), percent(row.used))],
    ["Sum of charges", (row) => cost(row.spent, number), ".number"],
    ["Largest ε left", (row) => atMost(row.next_epsilon), ".number"],
    ["Releases", (row) => whole(row.releases), ".number"],
  ];
  return card(
    {
      title: "Periods",
      text: `Each ${budget.period} of observation, in ${clockOf(budget)}, has a budget of its own.`,
    },
    historyTable(
      columns,
      `${path}/periods`,
      empty("No period has a charge", "Each is listed from its first release."),
    ),
  );
}
