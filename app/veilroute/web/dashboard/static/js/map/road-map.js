// A card with a network's edges on a map: loading them, their legend, and what is under the mouse.

import { get } from "../api/client.js";
import { count, length } from "../format.js";
import { button, empty, failure, hint, loading, theirs } from "../ui/blocks.js";
import { fill, h } from "../ui/dom.js";
import { baseMap } from "./base-map.js";
import { faded, plain } from "./colouring.js";
import { addRoadLayer } from "./road-layer.js";
import { pixelsPerUnit, project, Roads } from "./roads.js";
import { TiledRoads } from "./tiled-roads.js";

// Beyond this, the whole network takes too long to download, and too much memory.
const MOST_EDGES_UNASKED = 250_000;
const REACH_PX = 8;

/**
 * `source` is a path that gives the edges as GeoJSON, and `colouring(roads, network, records)` their classes.
 * `describe(edge)` words one under the mouse. `onReady(map, roads, reweigh)` can add to the
 * map. `reweigh` takes new values for each of the network's edges, in order, and colours them anew.
 *
 * `tilesOf` is the path of a release or a network, whose tiles are drawn if the network is large.
 * Then `roads.isTiled`, `roads` has only what is in view, and `reweigh` takes another `query`.
 */
export function roadMap(options) {
  const { network, source, tilesOf, query, colouring, describe, onReady, signal } = options;
  const frame = h("div.map-frame");
  const footer = h("div.map-footer");
  const isLarge = network.edge_count > MOST_EDGES_UNASKED;
  const isTiled = isLarge && Boolean(tilesOf);

  async function load() {
    fill(frame, loading(`Loading ${count(network.edge_count, "edge")}…`));
    try {
      const [content, backdrop] = await Promise.all([
        isTiled
          ? get(`${tilesOf}/tiles.json`, query, { signal })
          : get(source, { ...query, format: "geojson" }, { signal }),
        get("/admin/tiles.json"),
      ]);
      await hasSize(frame);
      if (!signal.aborted) await (isTiled ? showTiles : showWhole)(content, backdrop);
    } catch (error) {
      if (!signal.aborted) fill(frame, failure(error, load));
    }
  }

  function showWhole({ features }, backdrop) {
    const roads = new Roads(features);
    const records = features.map(({ properties }) => properties);
    const { map, paint } = mapOf(roads, backdrop);
    paint(records);
    onReady?.(map, roads, (values) => {
      for (const [edge, record] of records.entries()) Object.assign(record, values[edge]);
      paint(records);
    });
  }

  async function showTiles(tileJson, backdrop) {
    const roads = new TiledRoads({ source: tilesOf, query, tileJson, signal });
    const { map, paint } = mapOf(roads, backdrop);
    const trouble = h("div.map-trouble");
    let waiting = 0;

    async function cover(asked) {
      frame.setAttribute("aria-busy", "true");
      waiting += 1;
      try {
        await roads.cover(map, () => paint(roads.edges), asked);
        trouble.remove();
      } finally {
        waiting -= 1;
        if (!waiting) frame.removeAttribute("aria-busy");
      }
    }

    const follow = () =>
      cover().catch((error) => {
        if (signal.aborted) return;
        fill(trouble, failure(error, follow));
        footer.append(trouble);
      });
    map.on("moveend", () => signal.aborted || follow());
    await follow();
    if (!signal.aborted) onReady?.(map, roads, cover);
  }

  /** `paint(records)` colours what `roads` has now, on the scale of the first time. */
  function mapOf(roads, tiles) {
    const heartland = roads.heartland();
    const map = baseMap(frame, { bounds: network.bounds, heartland, tiles, signal });
    frame.append(edgeTip(map, roads, describe));
    const credits = [
      network.attribution && `Roads: ${network.attribution}`,
      tiles.url && tiles.attribution,
    ];
    let [colours, repaint] = [null, null];

    function paint(records) {
      const anew = colours?.again?.() ?? colouring(roads, network, records);
      if (roads.edges.length) colours = anew;
      if (repaint) repaint(anew.classes);
      else repaint = addRoadLayer(map, roads, anew.classes, signal);
      const notes = [roads.isOverview && "Main roads only: zoom in for all", ...credits];
      fill(footer, legend(anew), notes.some(Boolean) && hint(notes.filter(Boolean).join(" · ")));
    }

    return { map, paint };
  }

  if (isTiled || !isLarge) load();
  else {
    const text = `Drawing ${count(network.edge_count, "edge")} takes a while, and much memory.`;
    fill(frame, empty("A large network", text, button("Draw it anyway", load)));
  }
  return h("section.card.map-card", { "aria-label": "Map" }, frame, footer);
}

/** The public network alone, with no release's weights. */
export function networkMap({ network, colouring = plain, ...rest }) {
  const describe = (edge) =>
    `${edge.source} to ${edge.target}${edge.length === null ? "" : ` · ${length(edge.length)}`}`;
  const path = `/v1/networks/${network.id}`;
  return roadMap({ network, source: `${path}/edges`, tilesOf: path, colouring, describe, ...rest });
}

function hasSize(element) {
  return new Promise((resolve) => {
    const observer = new ResizeObserver(() => {
      if (element.clientWidth === 0) return;
      observer.disconnect();
      resolve();
    });
    observer.observe(element);
  });
}

function legend({ title, classes, faintLabel }) {
  const item = (label, background) =>
    label && h("li", h("span.swatch", { style: { background } }), label);
  const faint = classes
    .filter(({ isFaint }) => isFaint)
    .map(({ colour }) => faded(`var(${colour})`, "var(--map)"));
  const items = [
    ...classes.map(({ label, colour }) => item(label, `var(${colour})`)),
    item(faintLabel, `linear-gradient(to right, ${faint})`),
  ].filter(Boolean);
  return items.length > 0 && h("div.legend", title && h("strong", title), h("ul", items));
}

function edgeTip(map, roads, describe) {
  const tip = h("div.map-tip", { hidden: true });
  map.on("mousemove", ({ latlng, originalEvent }) => {
    const reach = REACH_PX / pixelsPerUnit(map.getZoom());
    const edges = originalEvent.buttons ? [] : roads.edgesAt(project(latlng), reach);
    tip.hidden = edges.length === 0;
    if (tip.hidden) return;
    const [edge, ...others] = edges;
    const back = others.find(
      ({ id, source, target }) =>
        id !== edge.id && source === edge.target && target === edge.source,
    );
    fill(
      tip,
      h("strong", theirs(edge.name ?? `Edge ${edge.id}`)),
      h("p", describe(edge)),
      back && hint(`The other way: ${describe(back)}`),
    );
  });
  map.on("mouseout", () => {
    tip.hidden = true;
  });
  return tip;
}
