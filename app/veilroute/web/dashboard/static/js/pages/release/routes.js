// A `paths` release: congestion on the map, and the route between two points.

import { get } from "../../api/client.js";
import { dayChart } from "../../charts/day.js";
import { confidence, length, number, whole } from "../../format.js";
import { congestion } from "../../map/colouring.js";
import { addPins } from "../../map/pins.js";
import { roadMap } from "../../map/road-map.js";
import { followSlot } from "../../map/slot-weights.js";
import { facts, hint, more, theirs } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { checkbox } from "../../ui/fields.js";
import { explorer } from "./explorer.js";

// A click far from every road means the nearest one, and the pin moves there.
const ANY_DISTANCE_M = 20_000_000;
const STREETS_NAMED = 3;
const AVOIDABLE = { ferry: "Ferries", toll: "Tolls", motorway: "Motorways" };

export async function routeExplorer(view) {
  const { network, source, picker, units, signal } = view;
  const weights = `${source}/weights`;
  const drawnSlot = picker?.slot();
  let pins = null;
  let edgesById = new Map();
  let newest = null;
  const askAgain = () => newest && panel.ask(() => route({ ...newest }));
  const avoid = roadsToAvoid(askAgain);
  picker?.onChange(askAgain);

  async function route(ends) {
    newest = ends;
    pins?.erase();
    const query = { ...ends, exclude: avoid.chosen(), depart_at: picker?.departure() };
    const found = await get(`${source}/route`, { ...query, format: pins && "geojson" });
    if (found.geometry && newest === ends) pins.trace(found.geometry, "source" in ends);
    const answer = found.properties ?? found;
    if (answer.nodes.length)
      panel.showIds({ source: answer.nodes[0], target: answer.nodes.at(-1) });
    const profile = picker && (await get(`${source}/profile`, query));
    return routeView(answer, profile, edgesById, view);
  }

  function onReady(map, roads, reweigh) {
    if (picker) followSlot({ source: weights, picker, drawnSlot, reweigh, signal });
    edgesById = new Map(roads.edges.map((edge) => [edge.id, edge]));
    const place = ({ lng, lat }) => `${lng.toFixed(6)},${lat.toFixed(6)}`;
    pins = addPins(map, {
      onStart() {
        newest = null;
        panel.say("Now choose where to go.");
      },
      onPair: (start, end) =>
        panel.ask(() => route({ from: place(start), to: place(end), radius: ANY_DISTANCE_M })),
    });
  }

  const panel = await explorer(view, {
    invitation: "Click two points on the map for a route, its time and its uncertainty.",
    action: "Find route",
    choices: [picker?.element, avoid.element],
    byIds(ends) {
      pins?.put();
      return route(ends);
    },
  });
  const describe = ({ weight, baseline }) =>
    `${units.show(weight)} released${baseline === null ? "" : `, ${units.show(baseline)} in free flow`}`;
  return panel.layout(
    network.bounds &&
      roadMap({
        network,
        source: weights,
        query: { slot: drawnSlot },
        colouring: (roads) => congestion(roads, units.name()),
        describe,
        onReady,
        signal,
      }),
  );
}

function roadsToAvoid(onchange) {
  const boxes = Object.entries(AVOIDABLE).map(([value, label]) => checkbox(label, { value }));
  const element = h("fieldset", { onchange }, h("legend", "Avoid"), h("div.checkbox-row", boxes));
  const ticked = () => [...element.querySelectorAll(":checked")].map(({ value }) => value);
  return { element, chosen: () => ticked().join(",") || null };
}

function routeView(route, profile, edgesById, { release, picker, units }) {
  const edges = route.edges.map((id) => edgesById.get(id) ?? {});
  const total = (name) => edges.reduce((sum, edge) => sum + (edge[name] ?? NaN), 0);
  // The map's weights may still be those of another slot.
  const slowdown = profile ? NaN : total("weight") / total("baseline");
  const [time, interval] = units.likely(route.distance, route.interval);
  const { gamma } = release.accuracy;
  return h(
    "div.stack",
    h(
      "div.figure",
      h("p.figure-name", units.isTime() ? "Travel time" : "Total weight"),
      h("span.figure-value", time),
      h("strong", `, ${interval}`),
      hint("Right about nine times in ten."),
    ),
    profile &&
      h(
        "div.tight",
        h("strong", "This route through the day"),
        dayChart(profile, units, picker.choose),
      ),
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
  );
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
