// A `paths` release: congestion on the map, and the route between two points.

import { get } from "../../api/client.js";
import { confidence, length, number, whole } from "../../format.js";
import { congestion } from "../../map/colouring.js";
import { addPins } from "../../map/pins.js";
import { roadMap } from "../../map/road-map.js";
import { facts, figure, hint, more, theirs } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { checkbox } from "../../ui/fields.js";
import { explorer } from "./explorer.js";

// A click far from every road means the nearest one, and the pin moves there.
const ANY_DISTANCE_M = 20_000_000;
const STREETS_NAMED = 3;
const AVOIDABLE = { ferry: "Ferries", toll: "Tolls", motorway: "Motorways" };

export async function routeExplorer(view) {
  const { network, source, units, signal } = view;
  let pins = null;
  let edgesById = new Map();
  let newest = null;
  const avoid = roadsToAvoid(() => newest && panel.ask(() => route({ ...newest })));

  async function route(ends) {
    newest = ends;
    pins?.erase();
    const query = { ...ends, exclude: avoid.chosen(), format: pins && "geojson" };
    const found = await get(`${source}/route`, query);
    if (found.geometry && newest === ends) pins.trace(found.geometry, "source" in ends);
    const answer = found.properties ?? found;
    if (answer.nodes.length)
      panel.showIds({ source: answer.nodes[0], target: answer.nodes.at(-1) });
    return routeView(answer, edgesById, view);
  }

  function onReady(map, roads) {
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
    choices: avoid.element,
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
        source: `${source}/weights`,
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

function routeView(route, edgesById, { release, units }) {
  const edges = route.edges.map((id) => edgesById.get(id) ?? {});
  const total = (name) => edges.reduce((sum, edge) => sum + (edge[name] ?? NaN), 0);
  const slowdown = total("weight") / total("baseline");
  const { gamma } = release.accuracy;
  return h(
    "div.stack",
    figure(
      units.isTime() ? "Travel time" : "Total weight",
      units.show(route.distance),
      `Typically off by ${units.show(route.typical_error)}`,
    ),
    facts([
      ["Via", mainStreets(edges)],
      ["Length", route.length == null ? null : length(route.length)],
      ["Against free flow", Number.isFinite(slowdown) && `${number(slowdown, 3)}×`],
      ["Edges", whole(route.edges.length)],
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
