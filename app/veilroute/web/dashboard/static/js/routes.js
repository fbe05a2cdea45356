// Which page an address shows, and who may see it.

import { budgetTab } from "./pages/dataset/budget.js";
import { dataTab } from "./pages/dataset/data.js";
import { datasetPage } from "./pages/dataset/frame.js";
import { ledgerTab } from "./pages/dataset/ledger.js";
import { releasesTab } from "./pages/dataset/releases.js";
import { settingsTab } from "./pages/dataset/settings.js";
import { termsTab } from "./pages/dataset/terms.js";
import { eventsPage } from "./pages/events.js";
import { keysPage } from "./pages/keys.js";
import { networkPage } from "./pages/network.js";
import { networksPage } from "./pages/networks.js";
import { newDatasetPage } from "./pages/new-dataset.js";
import { newKeyPage } from "./pages/new-key.js";
import { newNetworkPage } from "./pages/new-network.js";
import { newReleaseTab } from "./pages/new-release/page.js";
import { overviewPage } from "./pages/overview.js";
import { releasePage, routesTab } from "./pages/release/page.js";
import { may, whoAmI } from "./session.js";
import { linkButton, notice } from "./ui/blocks.js";
import { h } from "./ui/dom.js";

const TABS = {
  budget: budgetTab,
  routes: routesTab,
  releases: releasesTab,
  "new-release": newReleaseTab,
  ledger: ledgerTab,
  data: dataTab,
  settings: settingsTab,
  terms: termsTab,
};

const ID = "(?<id>[A-Za-z0-9][\\w.-]*)";
const TAB = `(?<tab>${Object.keys(TABS).join("|")})`;
const ROUTES = [
  ["", overviewPage],
  ["new-dataset", newDatasetPage, "manage"],
  [`datasets/${ID}(/${TAB})?`, (visit) => datasetPage(visit, TABS)],
  [`releases/${ID}`, releasePage, "query"],
  ["networks", networksPage],
  ["new-network", newNetworkPage, "manage"],
  [`networks/${ID}`, networkPage],
  ["keys", keysPage, "manage"],
  ["events", eventsPage, "seeEvents"],
  ["new-key", newKeyPage, "manage"],
];

export function currentPage(signal) {
  const [path, search] = location.hash.replace(/^#\/?/, "").split("?");
  for (const [pattern, page, ability] of ROUTES) {
    const match = path.match(`^${pattern}/?$`);
    if (!match) continue;
    if (ability && !may(ability)) {
      return deadEnd("Not for this key", `The role ${whoAmI().role} cannot open this page.`);
    }
    return page({ ...match.groups, query: new URLSearchParams(search), signal });
  }
  return deadEnd("No such page", "Nothing is at this address.");
}

function deadEnd(title, text) {
  const home = linkButton("Go to the datasets", "#/");
  return h("div.narrow.stack", h("h1", title), notice("info", text, home));
}
