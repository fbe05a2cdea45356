// Sealed sums: GPS that was matched and bounded on the uploader's own machines.

import { hint } from "../../ui/blocks.js";
import { copyable } from "../../ui/copy.js";
import { fill, h } from "../../ui/dom.js";

// As in sealing.py, less the format's number: the service explains one that it cannot read.
const MARK = "veilroute sums ";
const LONGEST_LABEL = 65_536;

export const isSealed = (file) =>
  file
    .slice(0, MARK.length)
    .text()
    .then(
      (start) => start === MARK,
      () => false,
    );

/** The public facts that a sealed file states. Empty if it is damaged, which its check says. */
export async function labelOf(file) {
  try {
    return JSON.parse((await file.slice(0, LONGEST_LABEL).text()).split("\n")[1]) ?? {};
  } catch {
    return {};
  }
}

/** The command that makes them, which follows the field `source`. */
export function aggregateHelp({ id, budget }, source) {
  const command = h("div");
  function show() {
    const name = source.input.validity.valid && source.value();
    const words = [
      `veilroute aggregate ${id} PATH...`,
      name && `--source ${name}`,
      budget.period && "--from TIME --to TIME",
    ];
    fill(command, copyable(words.filter(Boolean).join(" ")));
  }
  source.input.addEventListener("input", show);
  show();
  return h(
    "div.tight",
    hint("Run this where the GPS lies. It sends only sums, and you vouch for their bound."),
    command,
    hint(
      "Where that machine cannot send them, add ",
      h("code", "--output FILE"),
      " and upload the file here.",
      budget.period && ` Several ${budget.period}s make a zip: upload each file in it.`,
    ),
  );
}
