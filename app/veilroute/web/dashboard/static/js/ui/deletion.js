import { remove } from "../api/client.js";
import { refresh } from "../stage.js";
import { button } from "./blocks.js";
import { confirm } from "./confirm.js";
import { h } from "./dom.js";
import { toast } from "./toast.js";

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
