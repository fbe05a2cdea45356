import { get } from "../api/client.js";
import { button } from "./blocks.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { task } from "./task.js";

const KEPT_MS = 60_000;

/** Saves a reply as a file. A plain link could not carry the key. `query` may be a function. */
export function downloadButton(label, fileName, path, query) {
  const element = button([icon("download"), label], () => run(), ".small");
  const save = async () => {
    const asked = typeof query === "function" ? query() : query;
    const href = URL.createObjectURL(await get(path, asked, { read: "blob" }));
    h("a", { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
  };
  const { run } = task(element, save);
  return element;
}
