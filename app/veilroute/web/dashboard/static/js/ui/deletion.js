import { remove } from "../api/client.js";
import { refresh } from "../stage.js";
import { button } from "./blocks.js";
import { confirm } from "./confirm.js";
import { h } from "./dom.js";
import { consequences } from "./preview.js";
import { toast } from "./toast.js";

export const deletionPreview = (path) => async () =>
  consequences(JSON.parse(await remove(`${path}?dry_run=true`)));

/** A button that asks, then sends DELETE to `path`. `subject` reads like "version 3". */
export function deleteButton({
  verb = "Delete",
  subject,
  consequence,
  path,
  done,
  afterwards = refresh,
}) {
  const ask = () =>
    confirm({
      title: `${verb} ${subject}?`,
      content: h("p", consequence),
      preview: deletionPreview(path),
      label: verb,
      async work() {
        await remove(path);
        toast(done);
        afterwards();
      },
    });
  const element = button(verb, ask, ".small.wary");
  element.setAttribute("aria-label", `${verb} ${subject}`);
  return element;
}
