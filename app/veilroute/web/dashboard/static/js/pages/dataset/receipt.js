// What the service tells an uploader about the file that they have just sent.

import { capital, number, timeRange, whole } from "../../format.js";
import { may } from "../../session.js";
import { card, facts, linkButton, notice, theirs, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { table } from "../../ui/table.js";
import { inWords } from "../../vocabulary.js";

export const uploadOutcome = (upload, context) => [
  remarks(upload, context),
  upload.receipt && receiptCard(upload.receipt, context),
];

/** A dry run's `upload` has no version, and one of sums has no receipt. */
export const remarks = (upload, { home }) => [
  verdict(upload, home),
  // The first warning of a replay says what the verdict does, in the API's terms.
  warnings(upload.warnings.slice(upload.replayed ? 1 : 0)),
];

/** Why the file is hardly worth storing, if that is so. */
export function shortfall({ poor, rows, rows_used, dropped, edges_covered }) {
  if (dropped.unreadable === rows) return "nothing in it could be read";
  const wanted = rows - (dropped.filtered ?? 0);
  // A file that is not read counts as one row, however many it has.
  if (poor && 2 * rows_used >= wanted) return "most of its files could not be read";
  if (poor) return `${whole(wanted - rows_used)} of its ${whole(wanted)} rows were dropped`;
  return rows_used === 0 || edges_covered === 0 ? "no row gives a value for an edge" : null;
}

function verdict({ version, source, receipt, release, released_window, replayed }, home) {
  const released = released_window ? ", and the window before it is released" : " and released";
  const again = replayed ? "This file had already arrived, so nothing more was charged. " : "";
  const stored = version
    ? `${again}Version ${version}${source ? `, of ${source},` : ""} is stored${release ? released : ""}`
    : "The file is checked, and nothing is stored";
  const lack = receipt && shortfall(receipt);
  if (lack) {
    const then = version ? `, and upload it again${release ? "" : " before you release"}` : "";
    return notice("danger", `${stored}. It is poor: ${lack}. Mend the file or the options${then}.`);
  }
  const step = release
    ? ["See the release", `#/releases/${release}`]
    : ["Plan a release", `${home}/new-release`];
  const next = version && may("spend") && linkButton(...step);
  return notice(version ? "good" : "info", `${stored}.`, next);
}

/** Where the page `hasMenus` for the columns, they are not listed again. */
export function receiptCard(receipt, { dataset, network }, hasMenus = false) {
  const { first_time, last_time, median_speed_kmh } = receipt;
  const zone = dataset.slots?.timezone ?? dataset.budget.timezone ?? "UTC";
  const columns = Object.entries(receipt.columns).map(([role, name]) => [
    `${inWords(role)} column`,
    theirs(name),
  ]);
  const figures = [
    ["Median speed", median_speed_kmh != null && `${number(median_speed_kmh, 3)}\u00a0km/h`],
    ["Files", receipt.files != null && whole(receipt.files)],
    ["Rows used", `${whole(receipt.rows_used)} of ${whole(receipt.rows)}`],
    ["Contributors", receipt.contributors != null && whole(receipt.contributors)],
    ["Edges covered", `${whole(receipt.edges_covered)} of ${whole(network.edge_count)}`],
    ["Unit", receipt.unit ?? "As in the file"],
  ].filter(([, value]) => value);
  const middle = Math.ceil(figures.length / 2);
  const hasColumns = !hasMenus && columns.length > 0;
  const halves = hasColumns
    ? [figures, columns]
    : [figures.slice(0, middle), figures.slice(middle)];
  const dropped = Object.entries(receipt.dropped);
  const reasons = [
    ["Dropped for", ([reason]) => inWords(reason)],
    ["Rows", ([, rows]) => whole(rows), ".number"],
    firstDropped(receipt),
  ];
  return card(
    { title: "Receipt", text: "Exact figures about your file, shown only to you and only now." },
    first_time && h("p.time-range", timeRange(first_time, last_time, zone)),
    h("div.halves", halves.map(facts)),
    dropped.length > 0 && table(reasons, dropped),
  );
}

/** The table's column that says where to look. */
function firstDropped({ first_dropped, first_dropped_in = {}, place }) {
  const numbers = (reason) => first_dropped[reason]?.join(", ");
  if (Object.keys(first_dropped_in).length === 0) {
    return [capital(`first ${place}s`), ([reason]) => numbers(reason)];
  }
  const line = (each) => h("div", theirs(each.file), each.place && `, ${each.place}`);
  return [
    "First in",
    ([reason]) => h("div", first_dropped_in[reason]?.map(line) ?? numbers(reason)),
  ];
}
