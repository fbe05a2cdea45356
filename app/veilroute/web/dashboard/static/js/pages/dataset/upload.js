import { address } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { runJob } from "../../api/jobs.js";
import { requireKey } from "../../api/orders.js";
import { digestOf } from "../../files/digest.js";
import { firstRows } from "../../files/first-rows.js";
import { packed } from "../../files/tar.js";
import { count } from "../../format.js";
import { currentKey, whoAmI } from "../../session.js";
import { slotCount } from "../../slots.js";
import { refresh } from "../../stage.js";
import { card, more } from "../../ui/blocks.js";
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
import { aggregateHelp, isSealed, labelOf } from "./sums.js";
import { confirmUpload, openUploadNotices, uploadOrder } from "./upload-orders.js";
import { pricePanel, usualPrice } from "./upload-price.js";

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
  // A receipt is for its uploader alone, not for whoever signs in next.
  const [secret, addressee] = [currentKey(), `${whoAmI().id}/${dataset.id}`];
  const stored = receipts.take(addressee);
  const outcome = h("div.stack", { hidden: !stored }, stored && uploadOutcome(stored, context));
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

  function send(target, content, report, headers) {
    requireKey(secret);
    const type = { "Content-Type": "application/octet-stream" };
    return runJob(target, content, report, { ...type, ...headers });
  }

  /** Whose data it is, and of when. A file of sums says so itself. */
  async function origin() {
    const [first] = picker.chosen();
    if (route() !== "sums") {
      const observedAt = observed?.input.value ? observed.value() : undefined;
      return { source: source.value(), observedAt };
    }
    const label = first ? await labelOf(first.file) : {};
    return { source: source.value() ?? label.source, observedAt: label.observed_at ?? undefined };
  }

  const price = pricePanel(context, async () => (await origin()).observedAt);
  price.renew();

  const check = preview({
    picker,
    observed: observed?.input,
    terms: url,
    dryRun: async (report) => send(url({ dry_run: true }), await body(report), report),
    // The service finds the header of files that the browser cannot read.
    reconsider: ({ header }) =>
      route() === "traces" && header && isOneFile(picker.chosen()) && kind.suggest([header]),
    menus: () => menus[route()],
    context,
  });

  function renew() {
    if (isSending) return;
    check.renew();
    price.renew();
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

  /** Takes the file and the form as they stand, so that what is agreed to is what is sent. */
  async function prepare(report) {
    const [members, target] = [picker.chosen(), url({ source: source.value() })];
    const [whose, content] = await Promise.all([origin(), body(report)]);
    const order = await uploadOrder(context, {
      url: target,
      ...whose,
      fileName: members.length === 1 ? members[0].path : count(members.length, "file"),
      digest: () => digestOf(members, !isOneFile(members)),
    });
    const deliver = (report) => order.send((headers) => send(target, content, report, headers));
    return { order, store: (report) => store(() => deliver(report)) };
  }

  async function store(deliver) {
    outcome.hidden = isSending = true;
    const upload = await deliver().finally(() => (isSending = false));
    receipts.leave(addressee, upload);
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
    const { order, store } = await prepare(report);
    if (order.isPaid) return store(report);
    if (signal.aborted && order.needsConsent) {
      throw new ShownError(`Nothing is stored in ${dataset.id}, as its price needs your consent.`);
    }
    if (lack) return confirmUpload(order, { lack, upload }, store);
    // An automatic release spends budget, so a warning or a misread time must be seen before it.
    const automatic = order.plan.auto_release;
    if (automatic && !wasSeen && (upload.warnings.length || upload.receipt?.first_time)) {
      throw new ShownError(
        `Nothing is stored yet, as this upload would be released ${automatic.pool ? "with its window" : "at once"}. Read the check below, then press Upload again.`,
      );
    }
    return order.needsConsent ? confirmUpload(order, { upload }, store) : store(report);
  }

  const optionFields = routes.map((route) => {
    const fields = options[route].groups();
    return kind ? onlyWhen(kind.element, () => kind.element.value === route, fields) : fields;
  });
  const forSums = (isWanted, content) =>
    kind ? onlyWhen(kind.element, () => (route() === "sums") === isWanted, content) : content;
  const edges = `/v1/networks/${network.id}/edges`;
  return [
    openUploadNotices(context),
    outcome,
    card(
      {
        title: `Upload ${INPUTS[dataset.input].label.toLowerCase()}`,
        text: `They are stored encrypted, and no key can read them back. ${usualPrice(dataset)}`,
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
      price.element,
    ),
  ];
}

function helpWithSlots({ input, slots }, usual) {
  if (input === "trips") return `${usual} Times on edges also need entered_at.`;
  return `A row for each edge, with columns 0 to ${slotCount(slots) - 1} for the slots. Or a row for each edge and time, with a column slot or timestamp.`;
}

/** One in a folder is packed too, as the folder may name its contributor. */
const isOneFile = (members) => members.length === 1 && !members[0].path.includes("/");
