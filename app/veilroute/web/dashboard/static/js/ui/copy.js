import { button } from "./blocks.js";
import { h } from "./dom.js";
import { toast } from "./toast.js";

/** A long value, such as a key or a hash, with a button that copies it. */
export function copyable(value) {
  const text = h("code", value);
  async function copy() {
    try {
      await navigator.clipboard.writeText(value);
      toast("Copied.");
    } catch {
      // Pages served over plain HTTP have no clipboard.
      getSelection().selectAllChildren(text);
      toast("Selected. Copy it with the keyboard or the menu.", "info");
    }
  }
  return h("div.copyable", text, button("Copy", copy, ".small"));
}
