import { worded } from "../wording.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

const SHOWN_MS = 5000;

export function toast(text, tone = "good") {
  const element = h("p.toast", icon(tone), h("span", worded(text)));
  document.getElementById("toasts").replaceChildren(element);
  setTimeout(() => element.remove(), SHOWN_MS);
}
