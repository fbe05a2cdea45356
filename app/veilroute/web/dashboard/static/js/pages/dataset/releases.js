import { cost, moment } from "../../format.js";
import { periodsOf } from "../../pooled.js";
import { may } from "../../session.js";
import { badge, card, empty, link } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { historyTable } from "../../ui/table.js";
import { unitsOf } from "../../units.js";
import { KINDS } from "../../vocabulary.js";
import { openOrderNotices } from "../new-release/checkout.js";
import { VERSION_COLUMN, withOverall } from "./pool-cells.js";

export function releasesTab(context) {
  const { dataset, path } = context;
  const units = unitsOf(context);
  const { budget } = dataset;
  const mark = dataset.settings.pinned_release ? "Pinned" : "Serving";
  const columns = [
    [
      "Release",
      ({ id, kind, sequence }) =>
        h(
          "span",
          link(`${KINDS[kind].label}, no. ${sequence}`, `#/releases/${id}`),
          id === dataset.serving?.release && [" ", badge(mark, "good")],
        ),
    ],
    ["Made", (release) => moment(release.created_at)],
    budget.period && ["Period", (release) => periodsOf(release, budget)],
    VERSION_COLUMN,
    ["Cost", (release) => withOverall(cost(release), release), ".number"],
    ["Typical error", (release) => units.show(release.accuracy.typical_error), ".number"],
  ];
  const advice =
    dataset.last_version > 0
      ? "An analyst or an admin can make one."
      : "The dataset needs data first.";
  return [
    may("spend") && openOrderNotices(context),
    card(
      { title: "Releases", text: "Each was paid for once. Querying it costs nothing." },
      historyTable(columns, `${path}/releases`, empty("No releases", advice)),
    ),
  ];
}
