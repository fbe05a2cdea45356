// What the service tells an uploader about the file that they have just sent.

import { capital, whole } from "../../format.js";
import { may } from "../../session.js";
import { card, facts, linkButton, notice, theirs, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { table } from "../../ui/table.js";
import { inWords } from "../../vocabulary.js";

/** A dry run's `upload` has no version, and has `menus` in place of the list of columns. */
export function uploadOutcome(upload, { network, home }, menus) {
  const receipt = receiptCard(upload.receipt, network, menus);
  return [verdict(upload, home), warnings(upload.warnings), receipt];
}

function verdict({ version, receipt, release }, home) {
  const stored = version
    ? `Version ${version} is stored${release ? " and released" : ""}`
    : "The file is checked, and nothing is stored";
  if (receipt.poor) {
    const wanted = receipt.rows - (receipt.dropped.filtered ?? 0);
    const lost = `${whole(wanted - receipt.rows_used)} of its ${whole(wanted)} rows`;
    return notice(
      "danger",
      `${stored}. It is poor: ${lost} were dropped. Mend the file or the options, and upload it again${release ? "" : " before you release"}.`,
    );
  }
  const step = release
    ? ["See the release", `#/releases/${release}`]
    : ["Plan a release", `${home}/new-release`];
  const next = version && may("spend") && linkButton(...step);
  return notice(version ? "good" : "info", `${stored}.`, next);
}

function receiptCard(receipt, network, menus) {
  const columns = Object.entries(receipt.columns).map(([role, name]) => [
    `${inWords(role)} column`,
    theirs(name),
  ]);
  const reasons = [
    ["Dropped for", ([reason]) => inWords(reason)],
    ["Rows", ([, rows]) => whole(rows), ".number"],
    [capital(`first ${receipt.place}s`), ([reason]) => receipt.first_dropped[reason].join(", ")],
  ];
  const dropped = Object.entries(receipt.dropped);
  return card(
    { title: "Receipt", text: "Exact figures about your file, shown only to you and only now." },
    h(
      "div.halves",
      facts([
        ["Rows used", `${whole(receipt.rows_used)} of ${whole(receipt.rows)}`],
        ["Contributors", receipt.contributors != null && whole(receipt.contributors)],
        ["Edges covered", `${whole(receipt.edges_covered)} of ${whole(network.edge_count)}`],
        ["Unit", receipt.unit ?? "As in the file"],
      ]),
      menus?.hasChildNodes() ? menus : columns.length > 0 && facts(columns),
    ),
    dropped.length > 0 && table(reasons, dropped),
  );
}
