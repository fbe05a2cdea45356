// A row for each source and a column for each period.

import { period, shortPeriod } from "../../format.js";
import { h } from "../../ui/dom.js";
import { sourceName } from "../../vocabulary.js";

const FIT_A_PHONE = 4;
const CELLS = {
  kept: { look: ".good", label: "Its newest version" },
  missing: { look: ".warning.missing", label: "Missing" },
  erased: { look: ".plain.erased", label: "Erased" },
};

/** Each of the `items` is a `source` with its `newest` versions. */
export function sourceGrid({ items, periods }, budget) {
  const head = (start) =>
    h("th", { scope: "col", title: period(start, budget) }, shortPeriod(start, budget));
  const row = ({ source, newest }) => {
    const sent = new Map(newest.map((each) => [each.period, each]));
    const cells = periods.map((start) => cell(sent.get(start), period(start, budget)));
    return h("tr", h("th", { scope: "row" }, sourceName(source)), cells);
  };
  const grid = h(
    "div.source-grid",
    { tabindex: 0, role: "region", "aria-label": "Sources by period" },
    h(
      "table",
      h("thead", h("tr", h("th", { scope: "col" }, "Source"), periods.map(head))),
      h("tbody", items.map(row)),
    ),
  );
  return [grid, periods.length > FIT_A_PHONE && h("p.hint.on-phones", "Swipe for earlier ones.")];
}

function cell(sent, when) {
  const state = !sent ? "missing" : sent.pruned_at ? "erased" : "kept";
  const said = state === "kept" ? `Version ${sent.version}` : CELLS[state].label;
  return h(
    "td",
    { "aria-label": said, title: `${said}: ${when}` },
    h(`span.mark${CELLS[state].look}`, sent?.version ?? "–"),
  );
}

export const gridLegend = () =>
  h(
    "p.grid-legend.hint",
    Object.values(CELLS).map(({ look, label }) => h("span", h(`span.mark${look}`), label)),
  );
