import { get } from "../api/client.js";
import { h, uniqueId } from "./dom.js";
import { textInput } from "./fields.js";

const SUGGESTED_NODES = 200;

/** Makes inputs for a network's node ids. They suggest its first few, from `list`. */
export async function nodeInputs(network) {
  const { items } = await get(`/v1/networks/${network.id}/nodes`, { limit: SUGGESTED_NODES });
  const ids = items.map((node) => node.id);
  const list = h(
    "datalist",
    { id: uniqueId() },
    ids.map((value) => h("option", { value })),
  );
  const input = (example) =>
    textInput({ required: true, list: list.id, placeholder: `such as ${example}` });
  return { list, ids, source: () => input(ids[0]), target: () => input(ids.at(-1)) };
}
