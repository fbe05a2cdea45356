// Every dataset that the key can see, with its budget.

import { get, getAll } from "../api/client.js";
import { dial } from "../charts/gauge.js";
import { atMost, cost, moment, percent, period, whole } from "../format.js";
import { may } from "../session.js";
import { levelOf } from "../standing.js";
import { addButton, badge, card, empty, facts, heading, hint, link, notice } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { longTable } from "../ui/table.js";
import { INPUTS } from "../vocabulary.js";
import { firstSteps } from "./first-steps.js";

const MOST_ALERTS = 4;

export async function overviewPage() {
  const datasets = await getAll("/v1/datasets", { include_deleted: may("spend") });
  const live = await Promise.all(datasets.filter((each) => !each.deleted_at).map(withBudget));
  const deleted = datasets.filter((each) => each.deleted_at);
  return h(
    "div.stack",
    heading({
      title: "Datasets",
      text: "Each holds private traffic data, and a budget that limits what can be learned from it.",
      actions: may("manage") && live.length > 0 && addButton("New dataset", "#/new-dataset"),
    }),
    may("spend") && alerts(live),
    live.length > 0 ? h("div.tiles", live.map(tile)) : await nothingYet(),
    deleted.length > 0 && deletedCard(deleted),
  );
}

async function withBudget(dataset) {
  return { dataset, budget: may("spend") && (await get(`/v1/datasets/${dataset.id}/budget`)) };
}

function nothingYet() {
  if (may("manage")) return firstSteps();
  return h("div.card", empty("No datasets yet", "This key can see none. An admin can create one."));
}

function alerts(live) {
  const low = live.map(({ budget }) => budget).filter((budget) => levelOf(budget).tone !== "good");
  // Those that can still be saved come first.
  low.sort((a, b) => (b.next_epsilon > 0) - (a.next_epsilon > 0) || b.used - a.used);
  if (low.length === 0) return null;
  const lines = low
    .slice(0, MOST_ALERTS)
    .map((budget) =>
      h(
        "p",
        link(budget.dataset, `#/datasets/${budget.dataset}`),
        levelOf(budget).tone === "danger"
          ? " has spent its budget. Its releases stay free to query."
          : ` is running low: ${percent(budget.used)} of its budget is used.`,
      ),
    );
  const rest = low.length - lines.length;
  return notice("warning", [lines, rest > 0 && h("p", `And ${rest} more, marked below.`)]);
}

function tile({ dataset, budget }) {
  const level = budget && levelOf(budget);
  const hasData = dataset.last_version > 0;
  return h(
    "article.card.tile",
    h(
      "header",
      h(
        "div",
        h("h2", link(dataset.id, `#/datasets/${dataset.id}`)),
        hint(`${INPUTS[dataset.input].label} on ${dataset.network}`),
      ),
      hasData ? level && badge(level.label, level.tone) : badge("No data yet"),
    ),
    budget && dial(budget),
    facts([
      [
        dataset.budget.period ? `Budget each ${dataset.budget.period}` : "Budget",
        cost(dataset.budget),
      ],
      ["Period", budget.period && period(budget.period_start, budget.period)],
      [
        "Largest release left",
        budget && (budget.next_epsilon ? `ε ${atMost(budget.next_epsilon)}` : "None"),
      ],
      ["Releases", whole(budget ? budget.releases : dataset.chain_length)],
      ["Newest version", !budget && hasData && dataset.last_version],
    ]),
  );
}

function deletedCard(datasets) {
  const columns = [
    ["Dataset", ({ id }) => link(id, `#/datasets/${id}/ledger`)],
    ["Deleted", ({ deleted_at }) => moment(deleted_at)],
    ["Charges", ({ chain_length }) => whole(chain_length), ".number"],
  ];
  const text = "Their data and releases are erased. Their ledgers stay.";
  return card({ title: "Deleted datasets", text }, longTable(columns, datasets));
}
