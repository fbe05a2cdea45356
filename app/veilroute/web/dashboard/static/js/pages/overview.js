// Every dataset that the key can see, with its health and its budget.

import { get, getAll } from "../api/client.js";
import { dial } from "../charts/gauge.js";
import { age, atMost, cost, moment, number, percent, period, whole } from "../format.js";
import { byUrgency, healthBadge } from "../health.js";
import { may } from "../session.js";
import { addButton, card, empty, facts, heading, hint, link, notice } from "../ui/blocks.js";
import { fill, h } from "../ui/dom.js";
import { keepFresh, redraw } from "../ui/live.js";
import { longTable } from "../ui/table.js";
import { INPUTS } from "../vocabulary.js";
import { worded } from "../wording.js";
import { firstSteps } from "./first-steps.js";

const MOST_ALERTS = 4;

export async function overviewPage() {
  const [top, troubles, tiles, bottom] = Array.from({ length: 4 }, () => h("div.live"));
  let shown = { live: [] };

  function show(found) {
    redraw(top, pageHeading(found.live));
    redraw(troubles, alerts(found.live));
    redraw(tiles, found.advice ?? h("div.tiles", found.live.map(tile)));
    // Its table has pages, and the one that is open should stay so.
    if (found.deleted.length !== shown.deleted?.length) {
      fill(bottom, found.deleted.length > 0 && deletedCard(found.deleted));
    }
    shown = found;
  }

  show(await read([]));
  const status = keepFresh(() => read(shown.live), show);
  return h("div.stack", top, status, troubles, tiles, bottom);
}

async function read(earlier) {
  const datasets = await getAll("/v1/datasets", { include_deleted: may("seeBooks") });
  const known = new Map(earlier.map((view) => [view.dataset.id, view]));
  const kept = datasets.filter((each) => !each.deleted_at);
  const live = await Promise.all(kept.map((each) => withBudget(each, known.get(each.id))));
  const advice = live.length === 0 ? await nothingYet() : null;
  return { live, advice, deleted: datasets.filter((each) => each.deleted_at) };
}

/** A budget is read again only after a charge or an upload, so a refresh is mostly one request. */
async function withBudget(dataset, before) {
  if (!may("seeBooks")) return { dataset, budget: false };
  const isSame = ["chain_head", "last_version"].every(
    (name) => before?.dataset[name] === dataset[name],
  );
  const budget = isSame ? before.budget : await get(`/v1/datasets/${dataset.id}/budget`);
  return { dataset, budget };
}

const pageHeading = (live) =>
  heading({
    title: "Datasets",
    text: "Each holds private traffic data, and a budget that limits what can be learned from it.",
    actions: may("manage") && live.length > 0 && addButton("New dataset", "#/new-dataset"),
  });

function nothingYet() {
  if (may("manage")) return firstSteps();
  return h("div.card", empty("No datasets yet", "This key can see none. An admin can create one."));
}

function alerts(live) {
  const found = live
    .filter(({ dataset }) => dataset.health.troubles.length > 0)
    .map(({ dataset }) => ({ id: dataset.id, ...dataset.health }))
    .sort(byUrgency);
  if (found.length === 0) return null;
  const line = ({ id, cause, cure }) =>
    h("p", link(id, `#/datasets/${id}`), worded(`: ${cause} ${cure}`));
  const rest = found.length - MOST_ALERTS;
  return notice("warning", [
    found.slice(0, MOST_ALERTS).map(line),
    rest > 0 && h("p", `And ${rest} more, marked below.`),
  ]);
}

function tile({ dataset, budget }) {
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
      healthBadge(dataset),
    ),
    budget && dial(budget),
    facts([
      ["Age of served data", dataset.freshness && age(dataset.freshness.as_of)],
      [
        dataset.budget.period ? `Budget each ${dataset.budget.period}` : "Budget",
        cost(dataset.budget),
      ],
      ["Overspent to", dataset.overspent?.budget && cost(dataset.overspent.budget)],
      ["Period", budget.period && period(budget.period_start, budget)],
      [
        "Largest release left",
        budget && (budget.next_epsilon ? `ε ${atMost(budget.next_epsilon)}` : "None"),
      ],
      ["All periods", budget.period && cost(budget.all_periods, number)],
      ["Lifetime used", lasting && percent(lasting.used)],
      ["Lifetime overspent to", dataset.overspent?.lifetime && cost(dataset.overspent.lifetime)],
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
