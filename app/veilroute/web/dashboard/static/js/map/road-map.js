// A card with a network's edges on a map: loading them, their legend, and what is under the mouse.

import { get } from "../api/client.js";
import { count, length } from "../format.js";
import { button, empty, failure, hint, loading, theirs } from "../ui/blocks.js";
import { fill, h } from "../ui/dom.js";
import { baseMap } from "./base-map.js";
import { faded, plain } from "./colouring.js";
import { addRoadLayer } from "./road-layer.js";
import { pixelsPerUnit, project, Roads } from "./roads.js";

// Beyond this, the download and the memory are large enough to ask first.
const MOST_EDGES_UNASKED = 250_000;
const REACH_PX = 8;

/**
 * `source` is a path that gives the edges as GeoJSON, and `colouring(roads, network, records)` their classes.
 * `describe(edge)` words one under the mouse. `onReady(map, roads, reweigh)` can add to the
 * map. `reweigh` takes new values for each of the network's edges, in order, and colours them anew.
 */
export function roadMap({ network, source, query, colouring, describe, onReady, signal }) {
  const frame = h("div.map-frame");
  const footer = h("div.map-footer");

  async function load() {
    fill(frame, loading(`Loading ${count(network.edge_count, "edge")}…`));
    try {
      const [{ features }, tiles] = await Promise.all([
        get(source, { ...query, format: "geojson" }, { signal }),
        get("/admin/tiles.json"),
      ]);
      await hasSize(frame);
      if (!signal.aborted) show(features, tiles);
    } catch (error) {
      if (!signal.aborted) fill(frame, failure(error, load));
    }
  }

  function show(features, tiles) {
    const roads = new Roads(features);
    const records = features.map(({ properties }) => properties);
    const map = baseMap(frame, {
      bounds: network.bounds,
      heartland: roads.heartland(),
      tiles,
      signal,
    });
    const colours = colouring(roads, network, records);
    const repaint = addRoadLayer(map, roads, colours.classes, signal);
    frame.append(edgeTip(map, roads, describe));
    const credits = [
      network.format === "osm" && "Roads © OpenStreetMap contributors",
      tiles.url && tiles.attribution,
    ].filter(Boolean);
    const credit = credits.length > 0 && hint(credits.join(" · "));
    fill(footer, legend(colours), credit);
    onReady?.(map, roads, (values) => {
      for (const [edge, record] of records.entries()) Object.assign(record, values[edge]);
      const anew = colours.again();
      repaint(anew.classes);
      fill(footer, legend(anew), credit);
    });
  }

  if (network.edge_count <= MOST_EDGES_UNASKED) load();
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
  const source = `/v1/networks/${network.id}/edges`;
  return roadMap({ network, source, colouring, describe, ...rest });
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
      ({ source, target }) => source === edge.target && target === edge.source,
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
