// A route's line in stretches of one level of congestion, and the key to their colours.

import { capital, length } from "../format.js";
import { hint } from "../ui/blocks.js";
import { h, svg } from "../ui/dom.js";
import { L } from "./leaflet.js";

const LEVELS = ["low", "moderate", "heavy", "severe", "unknown"];

/** From a route as GeoJSON, with its congestion. */
export function stretchesOf({ geometry, properties: { congestion, edge_starts: starts } }) {
  const places = L.GeoJSON.coordsToLatLngs(geometry.coordinates);
  const firsts = [...congestion.keys()].filter((at) => congestion[at] !== congestion[at - 1]);
  return firsts.map((edge, number) => {
    const end = starts[firsts[number + 1]] ?? places.length - 1;
    return { level: congestion[edge], places: places.slice(starts[edge], end + 1) };
  });
}

const metresOf = ({ places }) =>
  places.slice(1).reduce((sum, place, before) => sum + place.distanceTo(places[before]), 0);

/** The levels that the route has, and how much of each. */
export function congestionKey(stretches) {
  const rows = LEVELS.map((level) => {
    const own = stretches.filter((stretch) => stretch.level === level);
    return { level, metres: own.reduce((sum, stretch) => sum + metresOf(stretch), 0) };
  }).filter(({ metres }) => metres > 0);
  const item = ({ level, metres }) =>
    h(
      "li",
      svg(
        "svg",
        { viewBox: "0 0 36 10", "aria-hidden": "true" },
        ["route-sample", `route-stretch.${level}`].map((look) =>
          svg(`path.${look}`, { d: "M5 5h26" }),
        ),
      ),
      `${capital(level)}, ${length(metres)}`,
    );
  return (
    rows.length > 0 &&
    h(
      "div.tight",
      h("strong", "Congestion on the way"),
      h("ul.route-key", { "aria-label": "Congestion on the way" }, rows.map(item)),
      rows.at(-1).level === "unknown" &&
        hint("It is unknown where a time is only a guess, or there is no free-flow time."),
    )
  );
}
