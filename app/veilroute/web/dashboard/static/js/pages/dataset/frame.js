// What all of a dataset's pages share: its name, its gauge and its tabs.

import { get } from "../../api/client.js";
import { gaugeBar } from "../../charts/gauge.js";
import { age, moment, percent, period } from "../../format.js";
import { may } from "../../session.js";
import { healthOf, levelOf } from "../../standing.js";
import { addButton, badge, heading, link, notice } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { INPUTS } from "../../vocabulary.js";
import { hasOsrm, osrmAddress } from "./osrm.js";

// In the order in which a role finds its first page.
const TABS = {
  budget: { label: "Budget", ability: "seeBooks", outlivesDeletion: true },
  routes: { label: "Routes", ability: "query" },
  releases: { label: "Releases", ability: "query" },
  ledger: { label: "Ledger", ability: "seeBooks", outlivesDeletion: true },
  data: { label: "Data", ability: "seeVersions" },
  terms: { label: "Terms", outlivesDeletion: true },
  settings: { label: "Settings" },
  "new-release": { ability: "spend", under: "releases" },
};

const openTabs = (dataset) =>
  Object.keys(TABS).filter((name) => {
    const { ability, outlivesDeletion } = TABS[name];
    return (!ability || may(ability)) && (outlivesDeletion || !dataset.deleted_at);
  });

/** The budget is null for a role that may not read it, and the network for a deleted dataset. */
export async function loadDataset(id) {
  const path = `/v1/datasets/${id}`;
  const dataset = await get(path, { include_deleted: true });
  const [budget, network] = await Promise.all([
    may("seeBooks") ? get(`${path}/budget`) : null,
    dataset.deleted_at ? null : get(`/v1/networks/${dataset.network}`),
  ]);
  return { dataset, budget, network, path, home: `#/datasets/${id}` };
}

/** A tab that this key cannot open gives way to its first. */
export async function datasetPage({ id, tab, ...visit }, contents) {
  const context = await loadDataset(id);
  const open = openTabs(context.dataset);
  const name = open.includes(tab) ? tab : open[0];
  return framed(context, name, await contents[name]({ ...context, ...visit }));
}

export function framed({ dataset, budget, network, home }, current, content) {
  const open = openTabs(dataset);
  const tab = (name) =>
    TABS[name].label &&
    h(
      "a",
      {
        href: `${home}/${name}`,
        "aria-current": name === (TABS[current].under ?? current) && "page",
      },
      TABS[name].label,
    );
  const offersRelease =
    open.includes("new-release") && current !== "new-release" && dataset.last_version > 0;
  return h(
    "div.stack",
    heading({
      parent: link("Datasets", "#/"),
      title: dataset.id,
      text: [
        `${INPUTS[dataset.input].label} on `,
        network ? link(network.id, `#/networks/${network.id}`) : dataset.network,
        dataset.freshness && servedAge({ dataset, budget }),
      ],
      actions: [
        budget && smallGauge(budget),
        offersRelease && addButton("New release", `${home}/new-release`),
      ],
    }),
    hasOsrm({ dataset, network }) && osrmAddress(dataset),
    h("nav.tabs", { "aria-label": "Dataset" }, open.map(tab)),
    dataset.deleted_at &&
      notice(
        "info",
        `This dataset was deleted on ${moment(dataset.deleted_at)}. Its data and releases are erased, and its ledger stays.`,
      ),
    content,
  );
}

function servedAge(view) {
  const health = healthOf(view);
  const text = ` · Serving data that is ${age(view.dataset.freshness.as_of)} old `;
  return [text, health && badge(health.label, health.tone)];
}

function smallGauge(budget) {
  const { tone, label } = levelOf(budget);
  const subject = budget.period ? period(budget.period_start, budget) : "Budget";
  return h(
    "div.small-gauge",
    h(
      "p.spread",
      h("span", tone === "good" || budget.period ? subject : label),
      h("strong", `${percent(budget.used)} used`),
    ),
    gaugeBar(budget),
  );
}
