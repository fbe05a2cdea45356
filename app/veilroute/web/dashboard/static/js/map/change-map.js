// The map of what changed. Orange and blue can be told apart with any common colour blindness.

import { get, getAll } from "../api/client.js";
import { whole } from "../format.js";
import { notice } from "../ui/blocks.js";
import { L } from "./leaflet.js";
import { networkMap } from "./road-map.js";

// Beyond the first, only the marked edges are fetched. Beyond the second, those are too many.
const [MOST_EDGES, MOST_MARKED] = [100_000, 50_000];
const PAGE_ITEMS = 10_000;
const STREET_ZOOM = 16;
const MARKED_WIDTH = 1.8;
// The roads are at 300.
const [ROUTE_LEVEL, MARKS_LEVEL] = [250, 350];
const COLOURS = { faster: "--route", slower: "--road-3" };

const wayOf = ({ change }) => (change > 0 ? "slower" : "faster");

/**
 * `path` lists the changes, and `describe(change)` words one. `onReady(map)` is called once.
 * `show(query, summary)` draws a comparison, and gives a notice if it cannot.
 */
export function changeMap({ network, path, describe, onReady, signal }) {
  const isWhole = network.edge_count <= MOST_EDGES;
  let changes = new Map();
  let drawn = null;

  function colouring(roads) {
    const marked = (way, label) => ({ colour: COLOURS[way], label, width: MARKED_WIDTH });
    const looks = {
      unknown: { colour: "--road-unknown", label: isWhole ? "Too little data" : "Other roads" },
      ...(isWhole && { same: { colour: "--field-line", label: "No clear change", width: 0.7 } }),
      faster: marked("faster", "Faster"),
      slower: marked("slower", "Slower"),
    };
    for (const look of Object.values(looks)) look.edges = [];
    roads.edges.forEach(({ id }, edge) => {
      const found = isWhole ? changes.get(id) : null;
      const unmarked = found?.standard_error == null ? "unknown" : "same";
      looks[found?.significant ? wayOf(found) : unmarked].edges.push(edge);
    });
    for (const look of network.directed ? [looks.faster, looks.slower] : []) {
      look.arrows = oneWayOnly(roads, look.edges);
    }
    return {
      title: "In this release",
      classes: Object.values(looks),
      again: () => colouring(roads),
    };
  }

  async function showAll(query) {
    const items = await getAll(path, { ...query, limit: PAGE_ITEMS });
    changes = new Map(items.map((item) => [item.edge, item]));
    drawn.reweigh([]);
  }

  async function showMarked(query, { significant }) {
    drawn.marks.clearLayers();
    changes = new Map();
    if (significant > MOST_MARKED) {
      return notice("info", `Over ${whole(MOST_MARKED)} edges changed: too many to draw here.`);
    }
    const marked = { ...query, significant: true, format: "geojson" };
    const { features } = await get(path, marked, { signal });
    changes = new Map(features.map(({ properties }) => [properties.edge, properties]));
    if (!signal.aborted) drawn.marks.addData(features);
  }

  const element = networkMap({
    network,
    colouring,
    describe: ({ id }) => (changes.has(id) ? describe(changes.get(id)) : "No change is marked"),
    signal,
    onReady(map, roads, reweigh) {
      // Here blue means faster, so a route takes another colour, and lies under the roads.
      map.getPane("overlayPane").style.zIndex = ROUTE_LEVEL;
      map.getContainer().style.setProperty("--route", "var(--ink)");
      drawn = { map, roads, reweigh, marks: isWhole ? null : marksOn(map, signal) };
      onReady(map);
    },
  });

  return {
    element,
    show: (query, summary) => drawn && (isWhole ? showAll : showMarked)(query, summary),
    goTo(id) {
      const place = drawn && placeOf(drawn, id);
      if (place) drawn.map.setView(place, Math.max(drawn.map.getZoom(), STREET_ZOOM));
      element.scrollIntoView({ block: "nearest" });
    },
  };
}

/** Those of `edges` whose way back is not among them. */
function oneWayOnly(roads, edges) {
  const key = (...ends) => JSON.stringify(ends);
  const ways = new Set(
    edges.map((edge) => key(roads.edges[edge].source, roads.edges[edge].target)),
  );
  return new Set(
    edges.filter((at) => !ways.has(key(roads.edges[at].target, roads.edges[at].source))),
  );
}

function marksOn(map, signal) {
  const theme = getComputedStyle(document.documentElement);
  const style = ({ properties }) => ({
    color: theme.getPropertyValue(COLOURS[wayOf(properties)]),
    weight: 4,
  });
  map.createPane("marks").style.zIndex = MARKS_LEVEL;
  const renderer = L.canvas({ pane: "marks" });
  const marks = L.geoJSON(null, { style, renderer, interactive: false }).addTo(map);
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  scheme.addEventListener("change", () => marks.setStyle(style), { signal });
  return marks;
}

function placeOf({ roads, marks }, id) {
  if (marks) {
    const line = marks.getLayers().find(({ feature }) => feature.properties.edge === id);
    return line?.getBounds().getCenter();
  }
  const edge = roads.edges.find((each) => each.id === id);
  return edge && L.latLngBounds([edge.source, edge.target].map(roads.placeOf, roads)).getCenter();
}
