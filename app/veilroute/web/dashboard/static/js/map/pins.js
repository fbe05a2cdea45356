// The two ends of a query, placed by a click or by Enter, and the line between them.

import { h } from "../ui/dom.js";
import { L } from "./leaflet.js";

/** `onPair(start, end)` hears of every new pair, and `onStart()` of a start with no end yet. */
export function addPins(map, { onStart, onPair, fixedStart }) {
  const lines = L.layerGroup().addTo(map);
  const pins = ["A", "B"].map((letter) => pin(letter, letter === "B" || !fixedStart));
  const step = L.circleMarker([0, 0], { className: "route-step", radius: 7, interactive: false });
  const isPlaced = (each) => map.hasLayer(each);
  const announce = () =>
    pins.every(isPlaced) && onPair(...pins.map((each) => each.getLatLng().wrap()));

  function put(...places) {
    lines.clearLayers();
    for (const [end, each] of pins.entries()) {
      if (places[end]) each.setLatLng(places[end]).addTo(map);
      else each.remove();
    }
  }

  function choose(place) {
    if (fixedStart || (isPlaced(pins[0]) && !isPlaced(pins[1]))) {
      put(fixedStart ?? pins[0].getLatLng(), place);
      announce();
    } else {
      put(place);
      onStart();
    }
  }

  map.doubleClickZoom.disable();
  map.on("click", ({ latlng, originalEvent }) => originalEvent.detail > 1 || choose(latlng));
  map.on(
    "keydown",
    ({ originalEvent }) => originalEvent.key === "Enter" && choose(map.getCenter()),
  );
  for (const each of pins) each.on("dragend", announce);
  map
    .getContainer()
    .setAttribute("aria-label", "Map. Arrow keys pan it, and Enter places a point.");
  addCrosshair(map.getContainer());
  put(fixedStart);

  return {
    put,
    erase: () => lines.clearLayers(),
    /** Moves the pins to the ends of a GeoJSON line, and draws it with any stretches of congestion. */
    trace({ coordinates }, bringIntoView, stretches = []) {
      const places = L.GeoJSON.coordsToLatLngs(coordinates);
      put(places[0], places.at(-1));
      const draw = (points, className) =>
        L.polyline(points, { className, interactive: false }).addTo(lines);
      for (const look of ["route-casing", "route-line"]) {
        draw(places, stretches.length ? `${look} wide` : look);
      }
      for (const stretch of stretches) draw(stretch.places, `route-stretch ${stretch.level}`);
      const extent = L.latLngBounds(places);
      if (bringIntoView && !map.getBounds().contains(extent))
        map.fitBounds(extent, { padding: [40, 40] });
    },
    /** Marks a point of the line, and brings it into view. */
    pointAt([lon, lat]) {
      step.setLatLng([lat, lon]).addTo(lines);
      map.panInside([lat, lon], { padding: [40, 40] });
      map.getContainer().scrollIntoView({ block: "nearest" });
    },
  };
}

// Leaflet focuses the map by script on a click, so :focus-visible cannot tell the two apart.
function addCrosshair(container) {
  container.append(h("div.crosshair"));
  container.addEventListener("keyup", () => container.classList.add("by-keyboard"));
  container.addEventListener("pointerdown", () => container.classList.remove("by-keyboard"));
}

function pin(letter, draggable) {
  const icon = L.divIcon({ html: h("span", letter), className: "pin", iconSize: [28, 28] });
  return L.marker([0, 0], { icon, draggable, keyboard: false });
}
