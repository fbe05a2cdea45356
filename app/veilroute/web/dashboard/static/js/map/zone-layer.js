// Zones on the map. One is chosen, and the others are coloured by the time from it.

import { number } from "../format.js";
import { fill, h } from "../ui/dom.js";
import { L } from "./leaflet.js";

const RAMP = ["--road-1", "--road-2", "--road-3", "--road-4", "--road-5"];
const UNKNOWN = "--road-unknown";
const ROUND_STEPS = [1, 1.5, 2, 3, 4, 5, 6, 8, 10];
// With more, the list of zones is a quicker way than Tab.
const MOST_TAB_STOPS = 40;

const latLng = ([lon, lat]) => [lat, lon];

/** Round limits between the colours, and their labels. They stay, so that hours can be compared. */
export function timeScale(durations, units) {
  const known = Float64Array.from(durations.flat().filter((time) => time !== null)).sort();
  const unit = units.minute() || 1;
  const rough = (known[Math.floor(0.95 * known.length)] || unit) / unit / RAMP.length;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ROUND_STEPS.find((each) => each * power >= rough);
  const ends = RAMP.slice(1).map((_, rank) => number((rank + 1) * step));
  const between = ends.slice(1).map((end, rank) => `${ends[rank]}–${end}`);
  return {
    unitName: units.minute() ? "minutes" : units.name(),
    labels: [`under ${ends[0]}`, ...between, `from ${ends.at(-1)}`],
    colourOf: (time) =>
      time === null ? UNKNOWN : RAMP[Math.min(Math.floor(time / unit / step), RAMP.length - 1)],
  };
}

export function zoneLegend(title, scale, hasGaps) {
  const item = (label, colour) =>
    h("li", h("span.swatch", { style: { background: `var(${colour})` } }), label);
  const items = scale.labels.map((label, rank) => item(label, RAMP[rank]));
  const gaps = hasGaps && item("No time", UNKNOWN);
  return h("div.legend.zone-legend", h("strong", title), h("ul", items, gaps));
}

/** `describe(zone)` words one under the mouse or the focus. Zones are positions in `table`. */
export function addZoneLayer(map, table, { onChoose, describe }) {
  const group = L.featureGroup().addTo(map);
  const places = L.layerGroup().addTo(map);
  const tip = h("div.map-tip.zone-tip", { hidden: true });
  let pointedAt = null;
  map.getContainer().after(tip);

  function pointAt(zone) {
    pointedAt = zone;
    tip.hidden = zone === null;
    if (!tip.hidden) fill(tip, describe(zone));
  }

  function draw(outline, zone) {
    if (outline.length === 0) return null;
    const rings = outline.map((polygon) => polygon.map((ring) => ring.map(latLng)));
    const shape = L.polygon(rings, { className: "zone" }).addTo(group);
    const element = shape.getElement();
    element.setAttribute("role", "button");
    element.setAttribute("aria-label", table.zones[zone]);
    if (table.zones.length <= MOST_TAB_STOPS) element.setAttribute("tabindex", 0);
    shape.on({
      click: () => onChoose(zone),
      mouseover: () => pointAt(zone),
      mouseout: () => pointAt(null),
    });
    element.addEventListener("focusin", () => pointAt(zone));
    element.addEventListener("focusout", () => pointAt(null));
    element.addEventListener("keydown", (event) => {
      if (![" ", "Enter"].includes(event.key)) return;
      event.preventDefault();
      onChoose(zone);
    });
    return shape;
  }

  const shapes = [];
  // The largest first, so that one that lies inside another can be clicked.
  for (const zone of [...table.outlines.keys()].sort(largestFirst(table.outlines))) {
    shapes[zone] = draw(table.outlines[zone], zone);
  }
  const placed = table.places.flat().map(latLng);
  if (placed.length) {
    const bounds = new L.LatLngBounds(placed);
    shapes.forEach((shape, zone) => table.places[zone].length && bounds.extend(shape.getBounds()));
    map.fitBounds(bounds, { padding: [16, 16], animate: false });
  }

  return {
    /** `colours` name a CSS variable for each zone. */
    paint(origin, colours) {
      shapes.forEach((shape, zone) => {
        if (!shape) return;
        shape.getElement().style.fill = `var(${colours[zone]})`;
        shape.getElement().setAttribute("aria-pressed", zone === origin);
      });
      places.clearLayers();
      // On top, where no neighbour's edge covers it.
      const outline = { className: "zone-origin", interactive: false, fill: false };
      if (shapes[origin]) L.polygon(shapes[origin].getLatLngs(), outline).addTo(places);
      const look = { radius: 3, className: "zone-place", interactive: false };
      for (const place of table.places[origin]) L.circleMarker(latLng(place), look).addTo(places);
      pointAt(pointedAt);
    },
    remove() {
      for (const part of [group, places, tip]) part.remove();
    },
  };
}

function largestFirst(outlines) {
  const sizes = outlines.map((outline) => {
    const size = outline.length ? L.bounds(outline.flat(2)).getSize() : { x: 0, y: 0 };
    return Number((size.x * size.y).toPrecision(2));
  });
  return (one, other) => sizes[other] - sizes[one];
}
