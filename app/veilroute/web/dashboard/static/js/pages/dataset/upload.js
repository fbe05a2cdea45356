import { address } from "../../api/client.js";
import { runJob } from "../../api/jobs.js";
import { may } from "../../session.js";
import { refresh } from "../../stage.js";
import { card, linkButton, more, notice, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { field } from "../../ui/fields.js";
import { uploadOptions } from "../../ui/file-options.js";
import { filePicker } from "../../ui/file-picker.js";
import { form } from "../../ui/form.js";
import { toast } from "../../ui/toast.js";
import { INPUTS } from "../../vocabulary.js";

const HELP = {
  weights: "A row for each edge, such as edge,weight. CSV, JSON, TNTP, DIMACS or OSRM speeds.",
  counts: "A row for each edge, such as edge,count. CSV, JSON or TNTP flows.",
  trips: "CSV with the columns contributor, edge and travel_time.",
};

// An upload's warnings are told only once, so they wait here for its page to be drawn again.
const unread = new Map();

export async function uploadCard({ dataset, network, path, home, signal }) {
  const route = dataset.input === "trips" ? "trips" : "weights";
  const options = await uploadOptions(route);
  const picker = filePicker({ label: "Data file", help: HELP[dataset.input] });
  const observed = h("input", { type: "datetime-local", name: "observed_at", required: true });

  async function submit(report) {
    const [file] = await picker.files();
    const url = address(`${path}/${route}`, {
      ...options.values(),
      observed_at: observed.value || null,
    });
    const version = await runJob(url, file, report, { "Content-Type": "application/octet-stream" });
    unread.set(dataset.id, version);
    if (signal.aborted) toast(`Version ${version.version} of ${dataset.id} is stored.`);
    else refresh();
  }

  const stored = unread.get(dataset.id);
  unread.delete(dataset.id);
  const edges = `/v1/networks/${network.id}/edges`;
  return [
    stored && receipt(stored, home),
    card(
      {
        title: `Upload ${INPUTS[dataset.input].label.toLowerCase()}`,
        text: "They are stored encrypted, and no key can read them back. Uploading spends nothing.",
        actions: downloadButton("List of edges", `${network.id}-edges.csv`, edges, {
          format: "csv",
        }),
      },
      form(
        { label: "Upload", submit },
        picker.element,
        dataset.budget.period &&
          h(
            "div.field-grid",
            field(
              "Observed at (UTC)",
              observed,
              `Releases of this data are charged to that ${dataset.budget.period}.`,
            ),
          ),
        more("Format, columns and units", options.fields(["column", "unit", "missing", "format"])),
      ),
    ),
  ];
}

function receipt({ version, warnings: texts }, home) {
  const next = may("spend") && linkButton("Plan a release", `${home}/new-release`);
  return [notice("good", `Version ${version} is stored.`, next), warnings(texts)];
}
