// What all of a dataset's pages share: its name, its gauge and its tabs.

import { get } from "../../api/client.js";
import { gaugeBar } from "../../charts/gauge.js";
import { age, moment, percent, period } from "../../format.js";
import { healthBadge, lastingTrouble, troubleNotice } from "../../health.js";
import { may } from "../../session.js";
import { refresh } from "../../stage.js";
import { addButton, button, heading, link, notice } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { keepFresh, redraw } from "../../ui/live.js";
import { INPUTS } from "../../vocabulary.js";
import { hasOsrm, osrmAddress } from "./osrm.js";
import { restoreOutcome } from "./restore.js";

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
  const { dataset, budget } = await readStanding(path);
  const network = dataset.deleted_at ? null : await get(`/v1/networks/${dataset.network}`);
  return { dataset, budget, network, path, home: `#/datasets/${id}` };
}

/** A tab that this key cannot open gives way to its first. */
export async function datasetPage({ id, tab, ...visit }, contents) {
  const context = await loadDataset(id);
  const open = openTabs(context.dataset);
  const name = open.includes(tab) ? tab : open[0];
  return framed(context, name, await contents[name]({ ...context, ...visit }));
}

/** The heading and the troubles stay up to date. The tab does not, as a form may be half filled. */
export function framed(context, current, content) {
  const { dataset, network, path, home } = context;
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
  const [top, notices] = [h("div.live"), h("div.live")];
  const isTold = [open[0], "settings"].includes(current); // most are cured in Settings

  function show(now) {
    const view = { ...context, ...now };
    const isChanged = ["chain_head", "last_version", "network", "settings", "deleted_at"].some(
      (name) => JSON.stringify(now.dataset[name]) !== JSON.stringify(dataset[name]),
    );
    redraw(top, datasetHeading(view, current));
    redraw(notices, troubles(view.dataset, isTold), isChanged && changedNotice());
  }

  show(context);
  return h(
    "div.stack",
    top,
    restoreOutcome(path),
    !dataset.deleted_at && keepFresh(() => readStanding(path), show, "Health read"),
    hasOsrm({ dataset, network }) && osrmAddress(dataset),
    h("nav.tabs", { "aria-label": "Dataset" }, open.map(tab)),
    dataset.deleted_at &&
      notice(
        "info",
        `This dataset was deleted on ${moment(dataset.deleted_at)}. Its data and releases are erased, and its ledger stays.`,
      ),
    notices,
    content,
  );
}

async function readStanding(path) {
  const dataset = await get(path, { include_deleted: true });
  return { dataset, budget: may("seeBooks") ? await get(`${path}/budget`) : null };
}

function datasetHeading({ dataset, budget, network, home }, current) {
  const open = openTabs(dataset);
  const offersRelease =
    open.includes("new-release") && current !== "new-release" && dataset.last_version > 0;
  const health = healthBadge(dataset);
  const hasTroubles = dataset.health?.troubles.length > 0;
  return heading({
    parent: link("Datasets", "#/"),
    title: dataset.id,
    text: [
      `${INPUTS[dataset.input].label} on `,
      network ? link(dataset.network, `#/networks/${dataset.network}`) : dataset.network,
      dataset.freshness && ` · Serving data that is ${age(dataset.freshness.as_of)} old`,
      " ",
      hasTroubles ? link(health, `${home}/${open[0]}`) : health,
    ],
    actions: [
      budget && smallGauge(budget, dataset),
      offersRelease && addButton("New release", `${home}/new-release`),
    ],
  });
}

/** On other tabs the badge leads to them. A broken guarantee is told on every one. */
function troubles({ health }, isTold) {
  const shown = health?.troubles.filter(({ state }) => isTold || state === "overspent");
  return shown?.map(troubleNotice);
}

const changedNotice = () =>
  notice("info", "This dataset has changed since this tab was drawn.", button("Reload", refresh));

function smallGauge(budget, dataset) {
  const subject = budget.period
    ? period(budget.period_start, budget)
    : (lastingTrouble(dataset)?.label ?? "Budget");
  return h(
    "div.small-gauge",
    h("p.spread", h("span", subject), h("strong", `${percent(budget.used)} used`)),
    gaugeBar(budget),
  );
}
