// What changed between a `paths` release and another, or another time: on a map, and for a route.

import { get } from "../../api/client.js";
import { count, percent, whole } from "../../format.js";
import { changeMap } from "../../map/change-map.js";
import { addPins } from "../../map/pins.js";
import { button, card, empty, facts, figure, hint, notice, theirs } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { region } from "../../ui/region.js";
import { longTable } from "../../ui/table.js";
import { endsInAddress, explorer, rememberEnds } from "./explorer.js";
import { comparableReleases, otherPicker } from "./other-release.js";

const LARGEST = 200;
// So that a click anywhere means the nearest road.
const WHOLE_EARTH_M = 20_000_000;
const NEEDED =
  "Comparing takes a second release of routes on the same map, or a dataset with times of day.";
const MEANING =
  "Only changes that stand out from the noise are marked, allowing for how many edges are tested. An edge without a mark may still have changed.";

export async function changesView(view) {
  const { network, release, source, units, signal } = view;
  const { others, lost } = await comparableReleases(view);
  const linkNotice = lost && notice("warning", lost);
  if (others.length === 0) {
    return [linkNotice, h("div.card", empty("Nothing to compare with yet", NEEDED))];
  }
  const path = `${source}/compare`;
  const list = region();
  let [pins, ends] = [null, endsInAddress(network)];

  function update() {
    list.load(largestChanges);
    if (ends) panel.ask(() => route(ends));
  }

  async function largestChanges() {
    const query = other.query();
    const page = await get(path, { ...query, significant: true, sort: "largest", limit: LARGEST });
    return [await map?.show(query, page.summary), changeList(page, units, map?.goTo)];
  }

  async function route(asked) {
    ends = asked;
    rememberEnds(asked, view);
    pins?.erase();
    const radius = "from" in asked ? WHOLE_EARTH_M : null;
    const query = { ...asked, ...other.query(), radius };
    const found = await get(`${path}/route`, { ...query, format: pins && "geojson" });
    if (found.geometry && ends === asked) pins.trace(found.geometry, "source" in asked);
    return routeChange(found.properties ?? found, units);
  }

  function onReady(leaflet) {
    const lonLat = (place) => [place.lng, place.lat].map((each) => each.toFixed(6)).join();
    pins = addPins(leaflet, {
      onStart() {
        ends = null;
        rememberEnds({}, view);
        panel.say("Now choose where the route ends.");
      },
      onPair: (start, end) => panel.ask(() => route({ from: lonLat(start), to: lonLat(end) })),
    });
    update();
  }

  const other = otherPicker(view, others, update);
  const panel = await explorer(view, {
    invitation: "Click two points on the map to see how a route’s time changed.",
    action: "Compare route",
    choices: other.element,
    byIds: route,
  });
  const describe = (edge) => inWords(edge, units);
  const map = network.bounds ? changeMap({ network, path, describe, onReady, signal }) : null;
  update();
  const actions = downloadButton("Every edge", `${release.id}-changes.csv`, path, () => ({
    ...other.query(),
    format: "csv",
  }));
  return [
    linkNotice,
    panel.layout(map?.element),
    card({ title: "The largest changes", text: MEANING, actions }, list),
  ];
}

const signed = (change, units) => `${change < 0 ? "−" : "+"}${units.show(Math.abs(change))}`;
const amount = (change, units) =>
  `${units.show(Math.abs(change))} ${change > 0 ? "slower" : "faster"}`;

function inWords({ time, with_time, change, significant, standard_error }, units) {
  if (standard_error === null) return "Too little data to compare";
  const verdict = significant ? amount(change, units) : "No clear change";
  return `${verdict}: ${units.show(time)}, against ${units.show(with_time)}`;
}

function changeList({ items, summary }, units, goTo) {
  const { edges, tested, significant, slower, faster } = summary;
  if (tested === 0) return empty("Too little data", "No edge is measured in both.");
  const edgeCell = ({ edge }) =>
    goTo ? button(theirs(edge), () => goTo(edge), ".small") : theirs(edge);
  const columns = [
    items.some(({ name }) => name) && ["Street", ({ name }) => theirs(name ?? "")],
    ["Edge", edgeCell],
    ["This time", ({ time }) => units.show(time), ".number"],
    ["The other", ({ with_time }) => units.show(with_time), ".number"],
    ["Change", ({ change }) => amount(change, units), ".number"],
  ];
  const totals = `${whole(slower)} slower and ${whole(faster)} faster`;
  return h(
    "div.stack",
    h("p", h("strong", totals), `, of ${count(tested, "edge")} tested.`),
    tested < edges && hint(`The other ${whole(edges - tested)} have too little data.`),
    longTable(columns, items, hint("No change stands out from the noise.")),
    significant > items.length && hint(`These are the ${items.length} largest.`),
  );
}

function routeChange({ time, with_time, change, interval, significant, tested_share }, units) {
  return h(
    "div.stack",
    figure("This route", significant ? amount(change, units) : "No clear change"),
    facts([
      ["This time", units.show(time)],
      ["The other", units.show(with_time)],
      ["Change", signed(change, units)],
      ["Range", interval.map((end) => signed(end, units)).join(" to ")],
      ["Measured in both", percent(tested_share)],
    ]),
    hint("It is the quickest route in this release. The other is timed along the same roads."),
  );
}
