// A release as a file to hand out.

import { count } from "../../format.js";
import { slotCount } from "../../slots.js";
import { card, hint, theirs } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { choices, field, select } from "../../ui/fields.js";

const FORMATS = {
  gpkg: { label: "GeoPackage", text: "For QGIS and ArcGIS." },
  parquet: { label: "GeoParquet", text: "For DuckDB, GeoPandas and Spark. The smallest." },
  geojson: { label: "GeoJSON", text: "For web maps.", fits: ({ bounds }) => bounds },
  csv: { label: "CSV", text: "For spreadsheets and scripts. It has no lines." },
  osrm: {
    label: "OSRM speeds",
    text: "For an OSRM server of your own.",
    fits: ({ format }) => format === "osm",
  },
};
// A browser takes in the whole file before it saves any of it.
const MANY_ROWS = 1_000_000;

export async function exportsCard({ release, network, source, picker }) {
  const offered = Object.entries(FORMATS).filter(([, { fits }]) => !fits || fits(network));
  const format = choices("Format", Object.fromEntries(offered));
  const slots = picker ? slotCount(release.slots) : 1;
  const span = select([
    ["one", "One slot"],
    ["all", `All ${count(slots, "slot")}`],
  ]);
  const outcome = h("div.stack");
  const when = picker && h("div.halves", field("Slots", span), h("div", picker.element));

  function update() {
    span.disabled = format.value === "osrm";
    if (span.disabled) span.value = "one";
    const isAll = span.value === "all";
    if (picker) picker.element.hidden = isAll;
    const query = { format: format.value, slot: isAll ? "all" : picker?.slot() };
    const name = fileName(release, query);
    const rows = network.edge_count * (isAll ? slots : 1);
    fill(
      outcome,
      h("div.actions", downloadButton("Download", name, `${source}/weights`, query)),
      format.value === "osrm" ? osrmHint(name) : contentsHint(rows, network),
      rows > MANY_ROWS && commandHint(release, query, name),
    );
  }

  update();
  return card(
    {
      title: "Files to publish",
      text: "They are free, and hold nothing but this release and its map.",
    },
    h("div.stack", { oninput: update }, format, when, outcome),
  );
}

function fileName({ dataset, sequence }, { format, slot }) {
  const part = slot === undefined ? "" : slot === "all" ? "-all" : `-slot-${slot}`;
  return `${dataset}-${sequence}${part}${format === "osrm" ? "-speeds.csv" : `.${format}`}`;
}

const contentsHint = (rows, { attribution }) =>
  hint(
    `${count(rows, "row")}: each road’s travel time, speed, slowdown, name and OpenStreetMap way, where they are known. The file states its unit, release and guarantee`,
    attribution
      ? [", and the map’s credit: ", theirs(attribution), "."]
      : ". The map was imported without a credit, so give any that its licence asks for.",
  );

const osrmHint = (name) =>
  hint(
    "OSRM takes one slot at a time. On a map from the same OpenStreetMap file, run ",
    h("code", `osrm-customize map.osrm --segment-speed-file ${name}`),
  );

const commandHint = ({ id }, { format, slot }, name) =>
  hint(
    "So large a file may take minutes. The command line writes it straight to the disk: ",
    h(
      "code",
      `veilroute releases export ${id} --format ${format}${slot === undefined ? "" : ` --slot ${slot}`} -o ${name}`,
    ),
  );
