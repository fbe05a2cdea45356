import { get } from "../api/client.js";
import { capital, count, moment, whole } from "../format.js";
import { networkMap } from "../map/road-map.js";
import { soundness } from "../map/soundness.js";
import { may, whoAmI } from "../session.js";
import { go } from "../stage.js";
import {
  addButton,
  badge,
  card,
  empty,
  facts,
  heading,
  hint,
  link,
  notice,
  theirs,
} from "../ui/blocks.js";
import { deleteButton } from "../ui/deletion.js";
import { h } from "../ui/dom.js";
import { downloadButton } from "../ui/download.js";
import { inWords } from "../vocabulary.js";
import { worded } from "../wording.js";

export async function networkPage({ id, signal }) {
  const network = await get(`/v1/networks/${id}`).catch((error) => {
    if (error.code !== "network_not_found") throw error;
  });
  if (!network) return absent(id);
  return h(
    "div.stack",
    heading({
      parent: link("Networks", "#/networks"),
      title: id,
      actions: may("manage") && addButton("Create a dataset", `#/new-dataset?network=${id}`),
    }),
    h(
      "div.with-aside",
      h("div.stack", importNotes(network), preview(network, signal)),
      h("div.stack", about(network), usesCard(network), columnsCard(network)),
    ),
  );
}

function absent(id) {
  const text = "It was deleted, or never imported.";
  return h(
    "div.stack",
    heading({ parent: link("Networks", "#/networks"), title: id }),
    h("div.card", empty("No such network", text)),
  );
}

function importNotes({ warnings, baseline_source, baseline_unit }) {
  const notes = h(
    "ul",
    warnings.map((text) => h("li", worded(text))),
  );
  // No car reaches the speeds of such free-flow times.
  const tone = baseline_source && !baseline_unit ? "warning" : "info";
  return warnings.length > 0 && notice(tone, [h("strong", "Notes from the import"), notes]);
}

function preview(network, signal) {
  if (!network.bounds) {
    const text = "This network has no coordinates. Routes on it are asked for by node id.";
    return h("div.card", empty("No map", text));
  }
  return networkMap({ network, signal, colouring: soundness });
}

function columnsCard({ columns }) {
  const rows = Object.entries(columns).map(([role, name]) => [inWords(role), theirs(name)]);
  return rows.length > 0 && card({ title: "Columns that were read" }, facts(rows));
}

function usesCard({ used_by: uses }) {
  const { datasets, source } = whoAmI();
  const text = (datasets || source) && "Of the data that this key covers. Other data may be on it.";
  const none = datasets || source ? "None of it." : "No dataset, version or release.";
  return card(
    { title: "Used by", text },
    uses.length > 0 ? uses.map(howUsed) : h("p", none),
    may("manage") &&
      uses.length > 0 &&
      hint(
        "It can be deleted once no dataset is on it, and no version or release on it is kept. Moving a dataset to another map, in its settings, keeps its data and its budget.",
      ),
  );
}

function howUsed({ dataset, current, versions, releases, serves_routes }) {
  const kept = [versions && count(versions, "version"), releases && count(releases, "release")];
  const name = link(theirs(dataset), `#/datasets/${dataset}`);
  return h(
    "div",
    h("p", name, " ", serves_routes && badge("Serves routes", "good")),
    hint(
      current ? "Its uploads are on this map." : "It has moved to another map.",
      kept.some(Boolean) && ` Keeps ${kept.filter(Boolean).join(" and ")} here.`,
    ),
  );
}

function about(network) {
  const path = `/v1/networks/${network.id}`;
  const download = (part) =>
    downloadButton(capital(part), `${network.id}-${part}.csv`, `${path}/${part}`, {
      format: "csv",
    });
  return card(
    { title: "About this network" },
    facts([
      ["Nodes", whole(network.node_count)],
      ["Edges", whole(network.edge_count)],
      ["Direction", network.directed ? "Directed" : "Undirected"],
      ["Turn restrictions", whole(network.restriction_count)],
      ["Traffic keeps", capital(network.driving_side)],
      ["Format", network.format],
      ["Free-flow times", capital(network.baseline_source ?? "none")],
      ["Credit", network.attribution && theirs(network.attribution)],
      ["Imported", moment(network.created_at)],
    ]),
    h(
      "div.actions",
      ["edges", "nodes"].map(download),
      may("manage") &&
        network.used_by.length === 0 &&
        deleteButton({
          subject: `network ${network.id}`,
          consequence: "You can import it again from its files.",
          path,
          done: "The network is deleted.",
          afterwards: () => go("#/networks"),
        }),
    ),
  );
}
