import { runJob } from "../api/jobs.js";
import { count } from "../format.js";
import { go } from "../stage.js";
import { heading, link, linkButton, more, notice } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { field, nameInput } from "../ui/fields.js";
import { importOptions } from "../ui/file-options.js";
import { filePicker } from "../ui/file-picker.js";
import { form } from "../ui/form.js";
import { toast } from "../ui/toast.js";

const LEADING_OPTIONS = [
  "format",
  "layer",
  "directed",
  "direction_column",
  "tolerance_m",
  "attribution",
];

export async function newNetworkPage({ signal }) {
  const options = await importOptions();
  const name = nameInput({ name: "id" });
  const picker = filePicker({
    label: "Network files",
    help: "OpenStreetMap, Shapefile (zipped, or all its parts), GeoPackage, FlatGeobuf, GeoParquet, GeoJSON, GraphML, GMNS, TNTP, DIMACS, CSV, xlsx or JSON.",
    multiple: true,
  });
  let suggestion = "";
  picker.input.addEventListener("change", () => {
    if (name.value !== suggestion) return;
    suggestion = nameFrom(picker.input.files[0]?.name ?? "");
    name.value = suggestion;
  });

  async function submit(report) {
    const body = new FormData();
    for (const pair of Object.entries({ id: name.value, ...options.values() }))
      body.append(...pair);
    for (const file of await picker.files()) body.append("files", file);
    const network = await runJob("/v1/networks/import", body, report);
    toast(`Imported ${network.id}, with ${count(network.edge_count, "edge")}.`);
    if (!signal.aborted) go(`#/networks/${network.id}`);
  }

  return h(
    "div.narrow.stack",
    heading({ parent: link("Networks", "#/networks"), title: "Import a network" }),
    h(
      "div.card",
      form(
        { label: "Import", submit, isFinal: true, beside: linkButton("Cancel", "#/networks") },
        notice(
          "info",
          "Every key can read a network. Leave observed travel times out of these files: they belong in a dataset.",
        ),
        picker.element,
        field("Name", name, "Letters, digits, dots, dashes and underscores."),
        more("Format, columns and units", options.fields(LEADING_OPTIONS)),
      ),
    ),
  );
}

const nameFrom = (fileName) =>
  (
    fileName
      .split(".")[0]
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .match(/[A-Za-z0-9]+/g) ?? []
  )
    .join("-")
    .slice(0, 64);
