// The versions of a dataset's private data.

import { moment, period } from "../../format.js";
import { may } from "../../session.js";
import { card, empty, hint, theirs } from "../../ui/blocks.js";
import { deleteButton } from "../../ui/deletion.js";
import { historyTable } from "../../ui/table.js";
import { uploadCard } from "./upload.js";

export async function dataTab(context) {
  const { dataset, path } = context;
  const { budget } = dataset;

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
    ["Uploaded", (each) => moment(each.created_at)],
    ["Key", (each) => theirs(each.key_name)],
    dataset.input === "trips" && [
      "Contributor column",
      (each) => (each.contributor_column ? theirs(each.contributor_column) : hint("Not recorded")),
    ],
    budget.period && ["Period", (each) => period(each.period, budget)],
    dataset.network !== dataset.first_network && ["Map", (each) => each.network],
    ["Actions", state, ".tools"],
  ];
  return [
    may("upload") && (await uploadCard(context)),
    card(
      { title: "Versions", text: "Releases use the newest, unless they name another." },
      historyTable(
        columns,
        `${path}/versions`,
        empty("No data yet", "A curator or an admin uploads it."),
      ),
    ),
  ];
}
