// A dry run of the chosen file, with the menus that settle its doubts.

import { fileSize } from "../../format.js";
import { button, failure, hint } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { enterInField } from "../../ui/form.js";
import { task } from "../../ui/task.js";
import { receiptCard, remarks } from "./receipt.js";

// A larger file is checked only on request, since a check sends all of it.
const MOST_BYTES_UNASKED = 20e6;

/**
 * `dryRun(report)` gives the service's answer under the `terms()` that the form holds, and
 * `reconsider(error)` tells whether a refusal has changed them. `menus()` are the file's,
 * if it has any. With periods, a check needs the input `observed`, as that decides which rows count.
 */
export function preview({ picker, observed, terms, dryRun, reconsider, menus, context }) {
  const [above, between, below] = [h("div.stack.region"), h("div"), h("div.region")];
  const trigger = button("Check the file", request);
  const { run, status, isBusy } = task(trigger, check);
  const element = h("div.stack.preview", { hidden: true }, status, above, between, below);
  between.addEventListener("keydown", enterInField(request));
  let turn = 0;
  let isWanted = false;
  let running = null;
  // The terms of the newest check, and its `{ upload }` or `{ error }` once that is in view.
  let asked = null;
  let outcome = null;

  async function check(report) {
    while (isWanted) {
      const mine = turn;
      isWanted = false;
      const answer = await dryRun(report).then(
        (upload) => ({ upload }),
        (error) => ({ error }),
      );
      if (mine !== turn) continue;
      isWanted = Boolean(answer.error && reconsider(answer.error));
      if (isWanted) asked = terms();
      else show(answer);
    }
  }

  function show({ upload, error }) {
    outcome = { upload, error };
    menus()?.learn(outcome);
    if (error) return display(failure(error));
    const receipt = upload.receipt && receiptCard(upload.receipt, context, menus().isShown());
    display(remarks(upload, context), receipt);
  }

  function display(words, receipt) {
    fill(above, words).removeAttribute("aria-busy");
    fill(below, receipt).removeAttribute("aria-busy");
    // Putting them back would take the keyboard's focus from them.
    if (between.firstChild !== menus()?.element) fill(between, menus()?.element);
    between.hidden = !menus()?.isShown();
    element.hidden = !words;
  }

  /** What is shown no longer holds. */
  function clear(words) {
    turn += 1;
    isWanted = false;
    asked = outcome = null;
    display(words);
  }

  function again() {
    turn += 1;
    isWanted = true;
    [asked, outcome] = [terms(), null];
    element.hidden = false;
    for (const stale of [above, below]) stale.setAttribute("aria-busy", "true");
    if (!isBusy()) running = run();
  }

  function request() {
    const isReady = [picker.input, observed].every((input) => input?.reportValidity() ?? true);
    const isUnderWay = asked === terms() && !outcome;
    if (isReady && !isUnderWay) again();
  }

  function renew() {
    if (picker.chosen().length === 0) return clear();
    if (asked === terms()) return;
    if (observed?.willValidate && observed.value === "") {
      return clear(hint("The check waits until you say when the data was observed."));
    }
    if (picker.size() <= MOST_BYTES_UNASKED) return again();
    clear(hint(`Checking sends all ${fileSize(picker.size())}, so it waits for you to ask.`));
  }

  /** The outcome for the form as it stands, and whether it `wasSeen`. Null if the form changes. */
  async function settled() {
    if (asked !== terms() || outcome?.error?.isPassing) again();
    const [mine, wasSeen] = [turn, Boolean(outcome)];
    await running;
    return mine === turn && asked === terms() ? { ...outcome, wasSeen } : null;
  }

  const bringIntoView = () => above.scrollIntoView({ block: "center" });
  return { element, trigger, clear, renew, request, settled, bringIntoView };
}
