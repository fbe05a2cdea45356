import { address } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { runJob } from "../../api/jobs.js";
import { firstRows } from "../../files/first-rows.js";
import { packed } from "../../files/tar.js";
import { capital, cost } from "../../format.js";
import { windowTerms } from "../../pooled.js";
import { slotCount } from "../../slots.js";
import { refresh } from "../../stage.js";
import { card, more, warnings } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { onlyWhen } from "../../ui/fields.js";
import { uploadOptions } from "../../ui/file-options.js";
import { filePicker } from "../../ui/file-picker.js";
import { form, markFaults } from "../../ui/form.js";
import { postbox } from "../../ui/postbox.js";
import { toast } from "../../ui/toast.js";
import { INPUTS } from "../../vocabulary.js";
import { TRIP_ROUTES, kindField } from "./kind.js";
import { fileMenus } from "./menus.js";
import { observedField } from "./observed.js";
import { preview } from "./preview.js";
import { shortfall, uploadOutcome } from "./receipt.js";
import { sourceField } from "./source-field.js";
import { aggregateHelp, isSealed } from "./sums.js";

const HELP = {
  weights:
    "A row for each edge, such as edge,weight. CSV, xlsx, Parquet, JSON, TNTP, DIMACS or segment speeds.",
  counts: "A row for each edge, such as edge,count. CSV, xlsx, Parquet, JSON or TNTP flows.",
  trips: TRIP_ROUTES.trips.text,
};
const GPS_HELP =
  "GPS may be one file, many, or a zip or tar of them in any of these formats. Rows that cannot be used are dropped, and the receipt counts them.";

const ARCHIVE = /\.(zip|tar(\.\w+)?|t[gbx]z2?)$/i;

const receipts = postbox();

export async function uploadCard(context, knownSources) {
  const { dataset, network, path, signal } = context;
  const tripRoutes = network.bounds ? ["traces", "trips"] : ["trips"];
  const routes = dataset.input === "trips" ? tripRoutes : ["weights"];
  const [options, menus] = [{}, {}];
  for (const route of routes) {
    options[route] = await uploadOptions(route, dataset);
    menus[route] = fileMenus({ route, options: options[route], dataset, onPick: renew });
  }
  const takesGps = routes.includes("traces");
  const kind = takesGps ? kindField() : null;
  const usualHelp = takesGps ? GPS_HELP : HELP[dataset.input];
  const help = dataset.slots ? helpWithSlots(dataset, usualHelp) : usualHelp;
  const picker = filePicker({ label: "Data file", help, multiple: takesGps, folders: takesGps });
  const observed = dataset.budget.period ? observedField(dataset.budget) : null;
  const source = sourceField(knownSources);
  const stored = receipts.take(dataset.id);
  const outcome = h("div.stack", { hidden: !stored }, stored && uploadOutcome(stored, context));
  const order = dataset.settings.auto_release;
  const route = () => kind?.element.value ?? routes[0];
  let [archive, lookedAt, isSending] = [null, null, false];

  // Only sums are checked against their source. Other files need not be sent again for a new one.
  function url(query) {
    const settings =
      route() === "sums"
        ? { source: source.value() }
        : { ...options[route()].values(), observed_at: observed?.value() };
    return address(`${path}/${route()}`, { ...settings, ...query });
  }

  async function body(report) {
    const members = picker.chosen();
    if (isOneFile(members)) return (await picker.files())[0];
    if (route() === "sums") throw new ShownError("Upload files of sums one at a time.");
    if (route() !== "traces") {
      throw new ShownError("Times on edges come in one file. Only GPS may be several.");
    }
    if (archive?.members !== members) {
      report("packing", 0);
      await picker.files();
      archive = { members, blob: await packed(members) };
    }
    return archive.blob;
  }

  const send = async (target, report) =>
    runJob(target, await body(report), report, { "Content-Type": "application/octet-stream" });

  const check = preview({
    picker,
    observed: observed?.input,
    terms: url,
    dryRun: (report) => send(url({ dry_run: true }), report),
    // The service finds the header of files that the browser cannot read.
    reconsider: ({ header }) =>
      route() === "traces" && header && isOneFile(picker.chosen()) && kind.suggest([header]),
    menus: () => menus[route()],
    context,
  });

  function renew() {
    if (!isSending) check.renew();
  }

  async function lookAtFile() {
    const members = picker.chosen();
    for (const each of routes) menus[each].reset();
    check.clear();
    outcome.hidden = true;
    const [largest] = members.toSorted((a, b) => b.file.size - a.file.size);
    const holdsSums = takesGps && largest && (await isSealed(largest.file));
    const rows = largest && !holdsSums ? await firstRows(largest.file) : [];
    if (members !== picker.chosen()) return;
    const isArchive = !isOneFile(members) || ARCHIVE.test(largest.path);
    for (const each of routes) menus[each].reset({ rows, isArchive });
    if (holdsSums) kind.insist("sums");
    else kind?.suggest(isOneFile(members) ? rows : []);
    renew();
  }

  function onchange({ target }) {
    if (picker.element.contains(target)) lookedAt = lookAtFile();
    else renew();
  }

  async function store(report) {
    outcome.hidden = isSending = true;
    const target = url({ source: source.value() });
    const upload = await send(target, report).finally(() => (isSending = false));
    receipts.leave(dataset.id, upload);
    if (signal.aborted) toast(`Version ${upload.version} of ${dataset.id} is stored.`);
    else refresh();
  }

  /** Nothing is stored unchecked. */
  async function submit(report) {
    await lookedAt;
    const checked = await check.settled();
    if (!checked) {
      throw new ShownError("Nothing is stored, as the form changed meanwhile. Press Upload again.");
    }
    const { upload, error, wasSeen } = checked;
    const lack = upload?.receipt && shortfall(upload.receipt);
    if (signal.aborted && (error || lack)) {
      throw new ShownError(`Nothing is stored in ${dataset.id}: ${error?.message ?? `${lack}.`}`);
    }
    if (error) {
      markFaults(picker.input.form, error);
      return check.bringIntoView();
    }
    if (lack) return confirmPoor(lack, upload, order, store);
    // An automatic release spends budget, so a warning or a misread time must be seen before it.
    if (order && !wasSeen && (upload.warnings.length || upload.receipt?.first_time)) {
      throw new ShownError(
        `Nothing is stored yet, as this upload would be released ${order.pool ? "with its window" : "at once"}. Read the check below, then press Upload again.`,
      );
    }
    await store(report);
  }

  const optionFields = routes.map((route) => {
    const fields = options[route].groups();
    return kind ? onlyWhen(kind.element, () => kind.element.value === route, fields) : fields;
  });
  const forSums = (isWanted, content) =>
    kind ? onlyWhen(kind.element, () => (route() === "sums") === isWanted, content) : content;
  const price = order
    ? order.pool
      ? windowTerms(order, dataset.budget)
      : `Each upload is released at once, for ${cost(order)}.`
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
        {
          label: "Upload",
          submit,
          onchange,
          isFinal: true,
          onEnter: check.request,
          beside: check.trigger,
        },
        kind?.element,
        kind && forSums(true, aggregateHelp(dataset, source)),
        picker.element,
        h("div.field-grid", observed && forSums(false, observed.element), source.element),
        forSums(false, more("Format, columns and units", optionFields)),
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

/** One in a folder is packed too, as the folder may name its contributor. */
const isOneFile = (members) => members.length === 1 && !members[0].path.includes("/");

function confirmPoor(lack, upload, order, work) {
  const consequence = order
    ? `It would be released ${order.pool ? "with its window" : "at once"}, for ${cost(order)}.`
    : "It would be the newest version, which releases use.";
  confirm({
    title: "Store a poor file?",
    content: [h("p", `${capital(lack)}. ${consequence}`), warnings(upload.warnings)],
    label: "Store it anyway",
    work,
  });
}
