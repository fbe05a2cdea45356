// A `paths` release: congestion on the map, and the route between two points.

import { fromAddress, keepInAddress } from "../../address.js";
import { get } from "../../api/client.js";
import { dayChart } from "../../charts/day.js";
import { confidence, length, number, whole } from "../../format.js";
import { congestion } from "../../map/colouring.js";
import { congestionKey, stretchesOf } from "../../map/congested-line.js";
import { addPins } from "../../map/pins.js";
import { roadMap } from "../../map/road-map.js";
import { weightsIn } from "../../map/slot-weights.js";
import { isGuess } from "../../measured.js";
import { facts, hint, more, notice, theirs, warnings } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { checkbox } from "../../ui/fields.js";
import { endsInAddress, explorer, rememberEnds } from "./explorer.js";
import { stepList } from "./route-steps.js";
import { routeTiming, timetable } from "./route-timing.js";
import { followSlot } from "./slot-picker.js";

// A click far from every road means the nearest one, and the pin moves there.
const ANY_DISTANCE_M = 20_000_000;
const ON_THE_MAP = { format: "geojson", steps: true, congestion: true };
const STREETS_NAMED = 3;
const AVOIDABLE = { ferry: "Ferries", toll: "Tolls", motorway: "Motorways" };
const OF_ONE_TRIP = "About nine trips in ten fall in this range.";
const OF_THE_MEAN = "This range is for the mean only. Single trips vary more.";
const GUESSED_SLOT =
  "This time of day is a guess. The data say too little about how it differs from the rest.";

export async function routeExplorer(view) {
  const { network, source, picker, units, signal } = view;
  const weights = `${source}/weights`;
  const drawnSlot = picker?.slot();
  let pins = null;
  let edgesAlong = () => new Map();
  let newest = endsInAddress(network);
  let isRestored = newest !== null;
  const ask = (ends) => {
    picker?.remember();
    panel.ask(() => route(ends));
  };
  const askAgain = () => newest && panel.ask(() => route({ ...newest }));
  const avoid = roadsToAvoid(() => {
    keepInAddress({ avoid: avoid.chosen() }, signal);
    askAgain();
  });
  const lagging = h("div.slot-notice", { role: "status" });
  const timing = picker && routeTiming(view, askAgain);

  async function route(ends) {
    newest = ends;
    rememberEnds(ends, view);
    pins?.erase();
    const radius = "from" in ends ? ANY_DISTANCE_M : null;
    const query = { ...ends, radius, exclude: avoid.chosen() };
    const when = timing?.query();
    const found = await get(`${source}/route`, { ...query, ...when, ...(pins && ON_THE_MAP) });
    const stretches = found.geometry ? stretchesOf(found) : [];
    if (found.geometry && newest === ends) {
      pins.trace(found.geometry, "source" in ends || isRestored, stretches);
      isRestored = false;
    }
    const answer = found.properties ?? found;
    if (newest === ends) timing?.follow(answer);
    if (answer.nodes.length)
      panel.showIds({ source: answer.nodes[0], target: answer.nodes.at(-1) });
    const [profile, edgesById] = await Promise.all([
      picker &&
        get(`${source}/profile`, { ...query, depart_at: answer.depart_at ?? when.depart_at }),
      found.geometry ? edgesAlong(found.geometry) : new Map(),
    ]);
    const edges = answer.edges.map((id) => edgesById.get(id) ?? {});
    return h(
      "div.stack",
      warnings(answer.warnings ?? [], "info"),
      timing && timetable(answer, when, view.release.slots),
      travelTime(answer, units),
      congestionKey(stretches),
      profile &&
        h(
          "div.tight",
          h("strong", "This route through the day"),
          dayChart(profile, units, timing.leaveIn),
        ),
      stepList(answer.steps ?? [], units, pins?.pointAt),
      routeFacts(answer, edges, view),
    );
  }

  function onReady(map, roads, reweigh) {
    const show = async (slot) =>
      reweigh(roads.isTiled ? { slot } : await weightsIn(weights, slot, signal));
    const excuse = (shown) => `The map still shows the times from ${picker.startOf(shown)}.`;
    if (picker) followSlot({ picker, shown: drawnSlot, show, excuse, status: lagging, signal });
    const edgesById = new Map(roads.edges.map((edge) => [edge.id, edge]));
    // The route's time is worth showing, even if its streets cannot be named.
    edgesAlong = (line) =>
      roads.isTiled ? roads.edgesAlong(line).catch(() => new Map()) : edgesById;
    const place = ({ lng, lat }) => `${lng.toFixed(6)},${lat.toFixed(6)}`;
    pins = addPins(map, {
      onStart() {
        newest = null;
        rememberEnds({}, view);
        panel.say("Now choose where to go.");
      },
      onPair: (start, end) => ask({ from: place(start), to: place(end) }),
    });
    // A route that was asked for before there was a map has no line yet.
    askAgain();
  }

  const panel = await explorer(view, {
    invitation: "Click two points on the map for a route, its time and its uncertainty.",
    action: "Find route",
    choices: [timing?.element, lagging, picker && guessNotice(weights, view), avoid.element],
    byIds(ends) {
      pins?.put();
      picker?.remember();
      return route(ends);
    },
  });
  askAgain();
  const describe = ({ weight, baseline, measured }) =>
    `${units.show(weight)} released${isGuess(measured) ? " (a guess)" : ""}${baseline === null ? "" : `, ${units.show(baseline)} in free flow`}`;
  return panel.layout(
    network.bounds &&
      roadMap({
        network,
        source: weights,
        tilesOf: source,
        query: { slot: drawnSlot },
        colouring: (roads) => congestion(withOwnUnit(roads), units.name()),
        describe,
        onReady,
        signal,
      }),
  );
}

/** The map's free-flow times may be seconds where the weights are not. `slowdown` allows for it. */
function withOwnUnit(roads) {
  for (const edge of roads.isTiled ? [] : roads.edges) {
    if (edge.slowdown > 0) edge.baseline = edge.weight / edge.slowdown;
  }
  return roads;
}

/** It asks by itself, as there may be no map and no route yet. */
function guessNotice(weights, { picker, signal }) {
  const [element, status] = [0, 1].map(() => h("div.slot-notice", { role: "status" }));
  async function show(slot) {
    const page = await get(weights, { slot, limit: 1 }, { signal });
    fill(element, isGuess(page.slot_measured) && notice("info", GUESSED_SLOT));
  }
  const excuse = () => "Whether this hour is a guess is not known.";
  followSlot({ picker, show, excuse, status, signal });
  return [element, status];
}

function roadsToAvoid(onchange) {
  const kept = fromAddress("avoid")?.split(",") ?? [];
  const boxes = Object.entries(AVOIDABLE).map(([value, label]) =>
    checkbox(label, { value, checked: kept.includes(value) }),
  );
  const element = h("fieldset", { onchange }, h("legend", "Avoid"), h("div.checkbox-row", boxes));
  const ticked = () => [...element.querySelectorAll(":checked")].map(({ value }) => value);
  return { element, chosen: () => ticked().join(",") || null };
}

function travelTime(route, units) {
  const [time, interval] = units.likely(route);
  return h(
    "div.figure",
    h("p.figure-name", units.isTime() ? "Travel time" : "Total weight"),
    h("span.figure-value", time),
    h("strong", `, ${interval}`),
    hint(route.trip_interval ? OF_ONE_TRIP : OF_THE_MEAN),
  );
}

function routeFacts(route, edges, { release, picker, units }) {
  const total = (name) => edges.reduce((sum, edge) => sum + (edge[name] ?? NaN), 0);
  // The map's weights may still be those of another slot.
  const slowdown = picker ? NaN : total("weight") / total("baseline");
  const { gamma } = release.accuracy;
  return [
    facts([
      ["Via", mainStreets(edges)],
      ["Length", route.length == null ? null : length(route.length)],
      ["Against free flow", Number.isFinite(slowdown) && `${number(slowdown, 3)}×`],
      ["Edges", whole(route.edges.length)],
      ["Typical error", units.show(route.typical_error)],
      ["Worst case", `± ${units.show(route.error_bound)}`],
    ]),
    hint(
      `The worst case is a proven bound on this answer’s error. It holds with ${confidence(gamma)} confidence.`,
    ),
    route.nodes.length > 0 &&
      more("Nodes on the way", h("p.node-list", { tabindex: 0 }, route.nodes.join(" → "))),
  ];
}

/** The named streets that a route follows furthest, in the order travelled. */
function mainStreets(edges) {
  const metres = new Map();
  for (const edge of edges.filter(({ name }) => name)) {
    metres.set(edge.name, (metres.get(edge.name) ?? 0) + edge.length);
  }
  const names = [...metres.keys()];
  const longest = [...names].sort((a, b) => metres.get(b) - metres.get(a)).slice(0, STREETS_NAMED);
  const shown = names.filter((name) => longest.includes(name));
  return shown.length > 0 && shown.map((name) => h("div", theirs(name)));
}
