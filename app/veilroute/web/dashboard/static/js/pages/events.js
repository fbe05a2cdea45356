// Who changed keys, settings and maps, and who erased what.

import { get, getAll } from "../api/client.js";
import { capital, instant } from "../format.js";
import { go } from "../stage.js";
import { card, empty, heading, hint, link, theirs } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { downloadButton } from "../ui/download.js";
import { field, select } from "../ui/fields.js";
import { historyTable } from "../ui/table.js";
import { inWords } from "../vocabulary.js";

const TIME = ["Time", (event) => instant(event.created_at)];
const DATASET = [
  "Dataset",
  ({ dataset }) => (dataset ? link(dataset, `#/datasets/${dataset}`) : "–"),
];
const ERASED = ["Erased", ({ details }) => capital(plain(details))];
const COLUMNS = [
  TIME,
  ["By", (event) => h("div", theirs(event.key_name), hint(h("code", event.key_id)))],
  ["What", what],
  DATASET,
  ["Details", ({ details }) => theirs(describe(details))],
];

export async function eventsPage({ query }) {
  const dataset = query.get("dataset");
  const ids = (await getAll("/v1/datasets", { include_deleted: true })).map(({ id }) => [id, id]);
  const filter = select([["", "Everything"], ...ids], {
    value: dataset,
    onchange: () => go(filter.value ? `#/events?dataset=${filter.value}` : "#/events"),
  });
  const automatic = { dataset, by_retention: true };
  const hasAutomatic = (await get("/v1/events", { ...automatic, limit: 1 })).items.length > 0;
  const none = empty("No events", "Each change adds one.");
  const actions = downloadButton("Export CSV", "events.csv", "/v1/events", {
    format: "csv",
    dataset,
  });
  return h(
    "div.stack",
    heading({ title: "Events", text: "Who changed keys, settings and maps, and who erased what." }),
    card(
      { title: "Record", text: "Newest first. Events are never changed or removed.", actions },
      h("div.field-grid", field("About", filter)),
      historyTable(COLUMNS, "/v1/events", none, { dataset, by_retention: false }),
    ),
    hasAutomatic &&
      card(
        {
          title: "Erased by retention",
          text: "With uploads and releases. The export has these too.",
        },
        historyTable([TIME, DATASET, ERASED], "/v1/events", none, automatic),
      ),
  );
}

function what({ action, subject, dataset }) {
  return h("div", inWords(action), subject !== dataset && hint(h("code", subject)));
}

function describe(details) {
  const { before, after } = details;
  if (typeof after === "string") return `${before} → ${after}`;
  const change = (name) => `${inWords(name)}: ${plain(before[name])} → ${plain(after[name])}`;
  return after ? Object.keys(after).map(change).join("; ") : plain(details) || "–";
}

function plain(value) {
  if (value === null || typeof value === "boolean") return value ? "on" : "off";
  if (Array.isArray(value)) return value.join(" ");
  if (typeof value !== "object") return String(value);
  const said = Object.entries(value).filter(([, each]) => each || each === 0);
  const part = (each) => (each.constructor === Object ? `(${plain(each)})` : plain(each));
  return said.map(([name, each]) => `${name.replaceAll("_", " ")} ${part(each)}`).join(", ");
}
