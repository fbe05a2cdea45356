// The ways to look at a `paths` release. The address says which is shown.

import { addressWith, fromAddress } from "../../address.js";
import { h } from "../../ui/dom.js";
import { changesView } from "./changes.js";
import { embedCard } from "./embed.js";
import { exportsCard } from "./exports.js";
import { routeExplorer } from "./routes.js";
import { zonesView } from "./zones.js";

const VIEWS = {
  directions: { label: "Directions", draw: routeExplorer },
  zones: { label: "Zones", draw: zonesView, needsMap: true },
  changes: { label: "Changes", draw: changesView },
  publish: { label: "Publish", draw: (view) => Promise.all([exportsCard(view), embedCard(view)]) },
};

export async function pathsViews(view) {
  const open = Object.keys(VIEWS).filter((name) => view.network.bounds || !VIEWS[name].needsMap);
  const shown = open.includes(fromAddress("view")) ? fromAddress("view") : open[0];
  const tab = (name) => {
    const target = () => addressWith({ view: name === open[0] ? null : name });
    // The hour and the route may have changed since it was drawn.
    const onclick = ({ currentTarget }) => currentTarget.setAttribute("href", target());
    const current = name === shown && "page";
    return h("a", { href: target(), onclick, "aria-current": current }, VIEWS[name].label);
  };
  return [
    h("nav.views", { "aria-label": "Release" }, open.map(tab)),
    await VIEWS[shown].draw(view),
  ];
}
