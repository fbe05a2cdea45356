import { get, getAll } from "../api/client.js";
import { capital, moment, whole } from "../format.js";
import { networkMap } from "../map/road-map.js";
import { soundness } from "../map/soundness.js";
import { may } from "../session.js";
import { go } from "../stage.js";
import { addButton, card, empty, facts, heading, link, notice, theirs } from "../ui/blocks.js";
import { deleteButton } from "../ui/deletion.js";
import { h } from "../ui/dom.js";
import { downloadButton } from "../ui/download.js";
import { inWords } from "../vocabulary.js";

export async function networkPage({ id, signal }) {
  const path = `/v1/networks/${id}`;
  const [network, datasets] = await Promise.all([get(path), getAll("/v1/datasets")]);
  const users = datasets.filter((dataset) => dataset.network === id);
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
      h("div.stack", about(network, users), columnsCard(network)),
    ),
  );
}

function importNotes({ warnings }) {
  const notes = h(
    "ul",
    warnings.map((text) => h("li", text)),
  );
  return warnings.length > 0 && notice("info", [h("strong", "Notes from the import"), notes]);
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

function about(network, users) {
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
      ["Imported", moment(network.created_at)],
      [
        "Datasets",
        users.length ? users.map(({ id }) => h("div", link(id, `#/datasets/${id}`))) : "None",
      ],
    ]),
    h(
      "div.actions",
      ["edges", "nodes"].map(download),
      may("manage") &&
        users.length === 0 &&
        deleteButton({
          subject: `network ${network.id}`,
          consequence: "No dataset is on it now. You can import it again from its files.",
          path,
          done: "The network is deleted.",
          afterwards: () => go("#/networks"),
        }),
    ),
  );
}
