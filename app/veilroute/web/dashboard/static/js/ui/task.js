// Runs what a button asks for: one at a time, with its progress and its failure shown.

import { capital } from "../format.js";
import { failure } from "./blocks.js";
import { fill, h } from "./dom.js";
import { toast } from "./toast.js";

const STAGES = {
  queued: "waiting for its turn",
  ordering: "preparing for fast routes",
  charging: "writing the ledger",
};

/** `work` gets a function to report progress to. The outcome appears in `status`. */
export function task(trigger, work, onFailure = () => {}) {
  const status = h("div.task-status");
  const stage = h("p.hint", { role: "status" });
  const bar = h("progress", { max: 1, "aria-label": "Progress" });
  const isBusy = () => trigger.hasAttribute("aria-disabled");

  function report(name, share) {
    const words = `${capital(STAGES[name] ?? name)}…`;
    if (stage.textContent !== words) stage.textContent = words;
    bar.value = share;
    if (!status.contains(bar)) fill(status, bar, stage);
  }

  async function run() {
    if (isBusy()) return;
    // Not `disabled`, which would take the keyboard's focus away.
    trigger.setAttribute("aria-disabled", "true");
    fill(status);
    try {
      await work(report);
      fill(status);
    } catch (error) {
      fill(status, failure(error));
      // The user has moved on, or the button has no room beside it.
      if (!status.isConnected) toast(error.message, "danger");
      onFailure(error);
      status.scrollIntoView({ block: "nearest" });
    } finally {
      trigger.removeAttribute("aria-disabled");
    }
  }

  return { run, status, isBusy };
}
