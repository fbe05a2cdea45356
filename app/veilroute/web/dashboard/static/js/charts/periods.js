import { percent, period } from "../format.js";
import { levelOf } from "../standing.js";
import { h } from "../ui/dom.js";
import { sharePlot } from "./plot.js";

/** A column for each period's share used. The table of periods offers the same to a keyboard. */
export function periodChart(oldestFirst, budget, choose) {
  const name = (standing) => period(standing.period_start, budget);
  const column = (standing) =>
    h(
      `div.plot-column.${levelOf(standing).tone}`,
      {
        title: `${name(standing)}: ${percent(standing.used)} used`,
        "data-chosen": standing.period_start === budget.period_start,
        onclick: () => choose(standing),
      },
      h("span", { style: { height: `${standing.used * 100}%` } }),
    );
  const summary = "The share of each period’s budget that is used";
  const [from, to] = [oldestFirst[0], oldestFirst.at(-1)].map(name);
  return sharePlot({ summary, from, to }, oldestFirst.map(column));
}
