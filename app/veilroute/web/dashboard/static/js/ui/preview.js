// What the service says that a request would do, shown before it is confirmed.

import { failure, hint, loading, warnings } from "./blocks.js";
import { fill, h } from "./dom.js";

/**
 * Shows `build()`, and again whenever one of `inputs` changes. `accept` waits meanwhile, so that
 * nothing is confirmed on the strength of an older answer.
 */
export function livePreview(build, inputs, accept) {
  const element = h("div.stack", { "aria-live": "polite" });
  let asked = 0;

  async function update() {
    const mine = ++asked;
    accept.disabled = true;
    fill(element, loading("Checking what this would do…"));
    const [content, isGood] = await build().then(
      (built) => [built, built != null],
      (error) => [failure(error, update), false],
    );
    if (mine !== asked) return;
    fill(element, content);
    accept.disabled = !isGood;
  }

  // The inputs may outlive this dialog, and serve the next.
  for (const input of inputs) input.oninput = update;
  update();
  return element;
}

/** From a dry run's answer. That of a key has only warnings. */
export const consequences = ({ summary, warnings: doubts = [], notes = [] }) => [
  summary && h("p", h("strong", summary)),
  warnings(doubts),
  notes.map((text) => hint(text)),
];
