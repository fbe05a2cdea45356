// Every dataset that the key can see, with its health and its budget.

import { get, getAll } from "../api/client.js";
import { dial } from "../charts/gauge.js";
import { age, atMost, cost, moment, number, percent, period, whole } from "../format.js";
import { may } from "../session.js";
import { healthOf, troubles } from "../standing.js";
import { addButton, badge, card, empty, facts, heading, hint, link, notice } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { longTable } from "../ui/table.js";
import { INPUTS } from "../vocabulary.js";
import { firstSteps } from "./first-steps.js";

const MOST_ALERTS = 4;
const URGENCY = ["Stale", "Frozen", "Running low", "Spent"];

export async function overviewPage() {
  const datasets = await getAll("/v1/datasets", { include_deleted: may("seeBooks") });
  const live = await Promise.all(datasets.filter((each) => !each.deleted_at).map(withBudget));
  const deleted = datasets.filter((each) => each.deleted_at);
  return h(
    "div.stack",
    heading({
      title: "Datasets",
      text: "Each holds private traffic data, and a budget that limits what can be learned from it.",
      actions: may("manage") && live.length > 0 && addButton("New dataset", "#/new-dataset"),
    }),
    alerts(live),
    live.length > 0 ? h("div.tiles", live.map(tile)) : await nothingYet(),
    deleted.length > 0 && deletedCard(deleted),
  );
}

async function withBudget(dataset) {
  return { dataset, budget: may("seeBooks") && (await get(`/v1/datasets/${dataset.id}/budget`)) };
}

function nothingYet() {
  if (may("manage")) return firstSteps();
  return h("div.card", empty("No datasets yet", "This key can see none. An admin can create one."));
}

function alerts(live) {
  const found = live.flatMap((view) =>
    troubles(view).map((trouble) => ({ id: view.dataset.id, ...trouble })),
  );
  if (found.length === 0) return null;
  // What can still be mended comes first.
  found.sort((a, b) => URGENCY.indexOf(a.label) - URGENCY.indexOf(b.label));
  const line = ({ id, text }) => h("p", link(id, `#/datasets/${id}`), ` ${text}`);
  const rest = found.length - MOST_ALERTS;
  return notice("warning", [
    found.slice(0, MOST_ALERTS).map(line),
    rest > 0 && h("p", `And ${rest} more, marked below.`),
  ]);
}

function tile({ dataset, budget }) {
  const health = healthOf({ dataset, budget });
  const lasting = budget?.lifetime;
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
      health && badge(health.label, health.tone),
    ),
    budget && dial(budget),
    facts([
      ["Age of served data", dataset.freshness && age(dataset.freshness.as_of)],
      [
        dataset.budget.period ? `Budget each ${dataset.budget.period}` : "Budget",
        cost(dataset.budget),
      ],
      ["Period", budget.period && period(budget.period_start, budget)],
      [
        "Largest release left",
        budget && (budget.next_epsilon ? `ε ${atMost(budget.next_epsilon)}` : "None"),
      ],
      ["All periods", budget.period && cost(budget.all_periods, number)],
      ["Lifetime used", lasting && percent(lasting.used)],
      ["Releases", whole(dataset.chain_length)],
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
