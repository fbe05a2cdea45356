import { getAll } from "../api/client.js";
import { moment, whole } from "../format.js";
import { may } from "../session.js";
import { addButton, empty, heading, link } from "../ui/blocks.js";
import { h } from "../ui/dom.js";
import { longTable } from "../ui/table.js";

const COLUMNS = [
  ["Network", ({ id }) => link(id, `#/networks/${id}`)],
  ["Used by", ({ used_by }) => used_by.map(({ dataset }) => dataset).join(", ") || "–"],
  ["Format", ({ format }) => format],
  ["Direction", ({ directed }) => (directed ? "Directed" : "Undirected")],
  ["Imported", ({ created_at }) => moment(created_at)],
  ["Nodes", ({ node_count }) => whole(node_count), ".number"],
  ["Edges", ({ edge_count }) => whole(edge_count), ".number"],
];

export async function networksPage() {
  const networks = await getAll("/v1/networks");
  const none = empty(
    "No networks yet",
    "An admin imports one from a map file, such as an OpenStreetMap extract.",
  );
  return h(
    "div.stack",
    heading({
      title: "Networks",
      text: "The road maps that datasets are laid on. Everything in a network is public.",
      actions: may("manage") && addButton("Import a network", "#/new-network"),
    }),
    h("div.card", longTable(COLUMNS, networks, none)),
  );
}
