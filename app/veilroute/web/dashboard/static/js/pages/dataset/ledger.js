import { exact, instant, whole } from "../../format.js";
import { periodsOf } from "../../pooled.js";
import { may } from "../../session.js";
import { badge, card, empty, link, theirs } from "../../ui/blocks.js";
import { copyable } from "../../ui/copy.js";
import { h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { historyTable } from "../../ui/table.js";
import { KINDS } from "../../vocabulary.js";
import { VERSION_COLUMN, withOverall } from "./pool-cells.js";
import { restoreCard } from "./restore.js";

export function ledgerTab({ dataset, budget, path }) {
  function release({ kind, release: id, release_pruned }) {
    const { label } = KINDS[kind];
    if (release_pruned) return h("span", label, " ", badge("Erased"));
    return may("query") ? link(label, `#/releases/${id}`) : label;
  }

  const none = empty("No charges yet", "Each release adds one.");
  const columns = [
    ["Entry", (entry) => whole(entry.sequence)],
    ["Time", (entry) => instant(entry.created_at)],
    ["Key", (entry) => theirs(entry.key_name)],
    ["Release", release],
    budget.period && ["Period", (entry) => periodsOf(entry, budget)],
    VERSION_COLUMN,
    ["ε", (entry) => withOverall(exact(entry.epsilon), entry), ".number"],
    budget.delta > 0 && ["δ", (entry) => exact(entry.delta), ".number"],
    ["Hash", ({ hash }) => h("code", { title: hash }, hash.slice(0, 10)), ".number"],
  ];
  const actions = downloadButton("Export CSV", `${dataset.id}-ledger.csv`, `${path}/ledger`, {
    format: "csv",
  });
  return [
    card(
      {
        title: "Ledger",
        text: "Every charge, newest first. Entries are never changed or removed.",
        actions,
      },
      historyTable(columns, `${path}/ledger`, none, { mark_pruned: true }),
    ),
    card(
      {
        title: "Chain head",
        text: "Each entry’s hash covers all before it. Keep this one somewhere else: a ledger that later lacks it was rolled back.",
      },
      copyable(budget.chain_head),
    ),
    may("manage") && restoreCard(path),
  ];
}
