import { address } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { runJob } from "../../api/jobs.js";
import { cost } from "../../format.js";
import { slotCount } from "../../slots.js";
import { refresh } from "../../stage.js";
import { card, more } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { choices, onlyWhen } from "../../ui/fields.js";
import { uploadOptions } from "../../ui/file-options.js";
import { filePicker } from "../../ui/file-picker.js";
import { form } from "../../ui/form.js";
import { postbox } from "../../ui/postbox.js";
import { toast } from "../../ui/toast.js";
import { INPUTS } from "../../vocabulary.js";
import { observedField } from "./observed.js";
import { preview } from "./preview.js";
import { uploadOutcome } from "./receipt.js";

const HELP = {
  weights:
    "A row for each edge, such as edge,weight. CSV, xlsx, Parquet, JSON, TNTP, DIMACS or segment speeds.",
  counts: "A row for each edge, such as edge,count. CSV, xlsx, Parquet, JSON or TNTP flows.",
  trips: "It may be compressed. Rows that cannot be used are dropped, and the receipt counts them.",
};
const TRIP_ROUTES = {
  traces: {
    label: "GPS traces",
    text: "A table with contributor, time, lon and lat; GPX, or a zip of them; or GeoJSON with times.",
  },
  trips: {
    label: "Times on edges",
    text: "CSV, xlsx or Parquet with contributor, edge and travel_time.",
  },
};
const LEADING_OPTIONS = [
  "contributor_column",
  "column",
  "unit",
  "where",
  "repeated",
  "missing",
  "format",
];

const receipts = postbox();

export async function uploadCard(context) {
  const { dataset, network, path, signal } = context;
  const tripRoutes = network.bounds ? Object.keys(TRIP_ROUTES) : ["trips"];
  const routes = dataset.input === "trips" ? tripRoutes : ["weights"];
  const options = {};
  for (const route of routes) options[route] = await uploadOptions(route, dataset);
  const kind = routes.length > 1 && choices("The file holds", TRIP_ROUTES);
  const isTripsAlone = routes[0] === "trips";
  const usualHelp = isTripsAlone ? TRIP_ROUTES.trips.text : HELP[dataset.input];
  const help = dataset.slots ? helpWithSlots(dataset, usualHelp) : usualHelp;
  const picker = filePicker({ label: "Data file", help });
  const observed = dataset.budget.period ? observedField(dataset.budget) : null;
  const stored = receipts.take(dataset.id);
  const outcome = h("div.stack", { hidden: !stored }, stored && uploadOutcome(stored, context));
  const route = () => (kind ? kind.value : routes[0]);

  async function send(report, query) {
    const [file] = await picker.files();
    const settings = { ...options[route()].values(), observed_at: observed?.value(), ...query };
    const url = address(`${path}/${route()}`, settings);
    return runJob(url, file, report, { "Content-Type": "application/octet-stream" });
  }

  const check = preview({
    picker,
    observed: observed?.input,
    dryRun: (report) => send(report, { dry_run: true }),
    options: () => options[route()],
    context,
  });

  async function onchange({ target }) {
    if (kind && target === picker.input) await suggestKind(kind, target.files[0]);
    if (target === picker.input) outcome.hidden = true;
    if (!isSending) check.renew();
  }

  let isSending = false;
  const order = dataset.settings.auto_release;
  async function submit(report) {
    // An automatic release spends budget, so a warning must be seen before it and not after.
    if (order && !(await check.isPassed())) {
      throw new ShownError(
        "Nothing is stored yet, as this upload would be released at once. Read the check below, then press Upload again.",
      );
    }
    check.clear();
    outcome.hidden = isSending = true;
    const sent = send(report);
    const upload = await sent.finally(() => (isSending = false));
    receipts.leave(dataset.id, upload);
    if (signal.aborted) toast(`Version ${upload.version} of ${dataset.id} is stored.`);
    else refresh();
  }

  const optionFields = routes.map((route) => {
    const fields = options[route].fields(LEADING_OPTIONS);
    return kind ? onlyWhen(kind, () => kind.value === route, fields) : fields;
  });
  const price = order
    ? `Each upload is released at once, for ${cost(order)}.`
    : "Uploading spends nothing.";
  const edges = `/v1/networks/${network.id}/edges`;
  return [
    outcome,
    card(
      {
        title: `Upload ${INPUTS[dataset.input].label.toLowerCase()}`,
        text: `They are stored encrypted, and no key can read them back. ${price}`,
        actions: downloadButton("List of edges", `${network.id}-edges.csv`, edges, {
          format: "csv",
        }),
      },
      form(
        { label: "Upload", submit, onchange, beside: check.trigger },
        kind,
        picker.element,
        observed?.element,
        more("Format, columns and units", optionFields),
      ),
      // Below the buttons, so that they never move from under the pointer.
      check.element,
    ),
  ];
}

function helpWithSlots({ input, slots }, usual) {
  if (input === "trips") return `${usual} Times on edges also need entered_at.`;
  return `A row for each edge, with columns 0 to ${slotCount(slots) - 1} for the slots. Or a row for each edge and time, with a column slot or timestamp.`;
}

/** Moves the choice where a plain file's first line settles it. The user sees it, and may undo it. */
async function suggestKind(kind, file) {
  const start = await file
    ?.slice(0, 1000)
    .text()
    .catch(() => "");
  const [header] = /^(PK|PAR1)/.test(start) ? [""] : (start ?? "").split(/[\r\n]/);
  const isGps = /^\s*[<{]|\blat(itude)?\b/i.test(header);
  if (isGps || /edge|link|node|travel.?time/i.test(header)) {
    kind.querySelector(`[value=${isGps ? "traces" : "trips"}]`).click();
  }
}
