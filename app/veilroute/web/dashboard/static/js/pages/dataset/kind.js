// Whether a file of trips holds GPS, times on edges or sealed sums.

import { choices } from "../../ui/fields.js";

export const TRIP_ROUTES = {
  traces: {
    label: "GPS traces",
    text: "Tables with contributor, time and place; GPX; or GeoJSON with times.",
  },
  trips: {
    label: "Times on edges",
    text: "CSV, xlsx or Parquet with contributor, edge and travel_time.",
  },
  sums: {
    label: "Sealed sums",
    text: "From veilroute aggregate, for data that should not leave the fleet.",
  },
};

// Each is tried on a whole name, as `words` spells it.
const PLACE = /\b(lat|latitude|lon|lng|longitude|easting|northing|wkt|polyline)\b|^[xy]$/;
const EDGE = /^(id )?(edge|link|segment|seg|arc) ?(id|no|nr|number|key)?$/;
const START = /^(source|from|u|tail|(source|from|start|init|a) ?node) ?(id)?$/;
const END = /^(target|to|v|head|(target|to|end|term|b) ?node) ?(id)?$/;
const TRAVEL_TIME = /travel ?time|\b(duration|tt|elapsed)\b|^(seconds|minutes|time s)$/;

const words = (name) =>
  name
    .replace(/(?<=[a-z])(?=[A-Z])/g, " ")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();

/** GPS may well have a column about links or durations, so no one name is enough. */
function isOfEdges(names) {
  const has = (pattern) => names.some((name) => pattern.test(name));
  const keys = has(START) && has(END) ? 2 : Number(has(EDGE));
  const lacksRoomForPlaces = has(/^time$/) && names.length === keys + 2;
  return keys > 0 && (has(TRAVEL_TIME) || has(/^entered at$/) || lacksRoomForPlaces);
}

function kindOf(rows) {
  const headers = rows.map((cells) => cells.map(words));
  const hasPlaces = headers.flat().some((name) => PLACE.test(name));
  return !hasPlaces && headers.some(isOfEdges) ? "trips" : "traces";
}

/** Radio buttons that follow each file, until the user chooses. */
export function kindField() {
  const element = choices("The file holds", TRIP_ROUTES);
  let isTheirs = false;
  element.addEventListener("click", ({ target }) => {
    isTheirs ||= target.matches("input");
  });

  /** From rows that could be the header. Tells whether the choice moved. */
  const suggest = (rows) => !isTheirs && move(kindOf(rows));

  /** For a file that can be nothing else. The next file is then judged afresh. */
  function insist(kind) {
    if (move(kind)) isTheirs = false;
  }

  function move(kind) {
    if (kind === element.value) return false;
    element.querySelector(`[value=${kind}]`).checked = true;
    element.dispatchEvent(new Event("input"));
    return true;
  }

  return { element, suggest, insist };
}
