// Who has sent data, and for which periods.

import { get } from "../../api/client.js";
import { clockOf, count, moment, whole } from "../../format.js";
import { periodRange } from "../../pooled.js";
import { card, hint } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { region } from "../../ui/region.js";
import { pageButtons, table } from "../../ui/table.js";
import { boundedBy, sourceName } from "../../vocabulary.js";
import { gridLegend, sourceGrid } from "./source-grid.js";

export const namedSources = ({ items }) => items.map(({ source }) => source).filter(Boolean);

/** `sources` is the first page of the API's list. Nothing, where it would only repeat the versions. */
export function sourcesCard({ dataset, path }, sources) {
  const { budget } = dataset;
  if ((budget.period ? sources.items : namedSources(sources)).length === 0) return null;
  const text = budget.period
    ? `What each source has sent for each ${budget.period}, in ${clockOf(budget)}.`
    : "What each source sent last.";
  return card(
    { title: "Sources", text },
    budget.period ? pagedGrid(path, budget, sources) : newestTable(dataset, sources),
    sources.next && hint(`Only the first ${count(sources.items.length, "source")} are shown.`),
  );
}

function newestTable({ input }, { items }) {
  const ofKept = (show) => (row) => (row.kept_versions ? show(row.newest[0]) : "–");
  return table(
    [
      ["Source", ({ source }) => sourceName(source)],
      ["Newest version", ({ newest: [each] }) => (each.pruned_at ? "All erased" : each.version)],
      ["Uploaded", ofKept((each) => moment(each.created_at))],
      input === "trips" && ["Bounded by", ofKept(boundedBy)],
      ["Versions kept", (row) => whole(row.kept_versions), ".number"],
    ],
    items,
  );
}

function pagedGrid(path, budget, latest) {
  const element = region();

  /** `untils` are the ends of the pages turned to so far. */
  async function page(untils, pressed) {
    const shown = untils.length ? await get(`${path}/sources`, { until: untils.at(-1) }) : latest;
    const targets = {
      Earlier: shown.earlier && [...untils, shown.earlier],
      Later: untils.length > 0 && untils.slice(0, -1),
    };
    const range = periodRange(shown.periods, budget);
    return h(
      "div.stack",
      sourceGrid(shown, budget),
      gridLegend(),
      h("div.pager", h("span.hint", range), pageButtons(element, page, targets, pressed)),
    );
  }

  element.load(() => page([]));
  return element;
}
