// The versions of a dataset's private data.

import { get } from "../../api/client.js";
import { moment, period } from "../../format.js";
import { may } from "../../session.js";
import { card, empty, hint, theirs } from "../../ui/blocks.js";
import { deleteButton } from "../../ui/deletion.js";
import { fill, h } from "../../ui/dom.js";
import { select } from "../../ui/fields.js";
import { historyTable } from "../../ui/table.js";
import { boundedBy, sourceName } from "../../vocabulary.js";
import { namedSources, sourcesCard } from "./sources.js";
import { uploadCard } from "./upload.js";

export async function dataTab(context) {
  const sources = await get(`${context.path}/sources`);
  return [
    may("upload") && (await uploadCard(context, namedSources(sources))),
    sourcesCard(context, sources),
    versionsCard(context, sources),
  ];
}

function versionsCard(context, sources) {
  const { dataset, path } = context;
  const { budget } = dataset;
  const names = namedSources(sources);

  function state({ version, pruned_at }) {
    if (pruned_at) return hint(`Erased on ${moment(pruned_at)}`);
    return (
      may("upload") &&
      deleteButton({
        verb: "Erase",
        subject: `version ${version}`,
        consequence: "Its private data is erased for good. Its releases and their charges stay.",
        path: `${path}/versions/${version}`,
        done: `Version ${version} is erased.`,
      })
    );
  }

  const columns = [
    ["Version", (each) => each.version],
    names.length > 0 && ["Source", (each) => sourceName(each.source)],
    ["Uploaded", (each) => moment(each.created_at)],
    ["Key", (each) => theirs(each.key_name)],
    dataset.input === "trips" && [
      "Contributor column",
      (each) => (each.contributor_column ? theirs(each.contributor_column) : hint("Not recorded")),
    ],
    dataset.input === "trips" && ["Bounded by", boundedBy],
    budget.period && ["Period", (each) => period(each.period, budget)],
    dataset.network !== dataset.first_network && ["Map", (each) => each.network],
    ["Actions", state, ".tools"],
  ];
  const none = empty("No data yet", "A curator or an admin uploads it.");
  const listed = () =>
    historyTable(columns, `${path}/versions`, none, { source: filter.value || undefined });
  const filter = select([["", "All sources"], ...names.map((name) => [name, name])], {
    "aria-label": "Versions of",
    onchange: () => fill(list, listed()),
  });
  const list = h("div", listed());
  const text = "Releases use the newest, unless they name another or pool several.";
  return card({ title: "Versions", text, actions: sources.items.length > 1 && filter }, list);
}
