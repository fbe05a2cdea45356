// A Leaflet map with its buttons, its scale and, if the operator has set them, its tiles.

import { button } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { L } from "./leaflet.js";

const DEEPEST_TILES = 19;

/** `frame` must be on the page already, because Leaflet measures it. */
export function baseMap(frame, { bounds: [west, south, east, north], heartland, tiles, signal }) {
  const canvas = h("div.map", { role: "application", "aria-label": "Map. Arrow keys pan it." });
  frame.replaceChildren(canvas);
  const map = L.map(canvas, {
    zoomControl: false,
    attributionControl: false,
    zoomSnap: 0.1,
    maxZoom: 21,
  });
  const whole = L.latLngBounds([south, west], [north, east]);
  const extent = heartland?.pad(0.25).contains(whole) === false ? heartland : whole;
  const showAll = () => map.fitBounds(extent, { padding: [16, 16] });
  showAll();
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  frame.append(
    h(
      "div.map-tools",
      tool("plus", "Zoom in", () => map.zoomIn()),
      tool("minus", "Zoom out", () => map.zoomOut()),
      tool("frame", "Fit the network", showAll),
    ),
  );
  if (tiles.url) L.tileLayer(tiles.url, { maxNativeZoom: DEEPEST_TILES, maxZoom: 21 }).addTo(map);
  signal.addEventListener("abort", () => dispose(map));
  return map;
}

function tool(name, label, action) {
  const element = button(icon(name), action);
  element.title = label;
  element.setAttribute("aria-label", label);
  return element;
}

// Leaflet throws if a zoom's animation outlives its map, and the old page is still in view.
const dispose = (map) => setTimeout(() => map.remove(), 1000);
