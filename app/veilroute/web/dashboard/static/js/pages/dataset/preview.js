// A dry run of the chosen file, with menus for its columns and its unit.

import { fileSize } from "../../format.js";
import { button, failure, hint } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { field, select } from "../../ui/fields.js";
import { task } from "../../ui/task.js";
import { inWords } from "../../vocabulary.js";
import { uploadOutcome } from "./receipt.js";

// A larger file is checked only on request, since a check sends all of it.
const MOST_BYTES_UNASKED = 20e6;
const OPTION_OF_ROLE = {
  weight: "column",
  count: "column",
  travel_time: "time_column",
  lon: "x_column",
  lat: "y_column",
};

/**
 * `dryRun(report)` gives the service's answer, and `options()` are the form's own controls.
 * With periods, a check needs the input `observed`, as that decides which rows count.
 */
export function preview({ picker, observed, dryRun, options, context }) {
  const result = h("div.stack");
  const isReady = () => [picker.input, observed].every((input) => input?.reportValidity() ?? true);
  const trigger = button("Check the file", () => isReady() && again());
  const { run, status, isBusy } = task(trigger, check);
  const element = h("div.stack", { hidden: true }, status, result);
  const picked = new Set();
  let turn = 0;
  let isWanted = false;
  let lastReceipt = null;
  // Of the file and options as they stand: null, "pending", "clean" or "remarked".
  let state = null;
  let running = null;

  async function check(report) {
    while (isWanted) {
      const mine = turn;
      isWanted = false;
      const [content, isClean] = await dryRun(report).then(
        (upload) => [checked(upload), !upload.warnings.length && !upload.receipt.poor],
        (error) => [refused(error), false],
      );
      if (mine !== turn) continue;
      state = isClean ? "clean" : "remarked";
      const focused =
        result.contains(document.activeElement) && document.activeElement.dataset.option;
      fill(result, content);
      if (focused) result.querySelector(`[data-option=${focused}]`)?.focus();
    }
  }

  /** What is shown no longer holds. */
  function clear() {
    turn += 1;
    isWanted = false;
    state = null;
    element.hidden = true;
    fill(result);
  }

  function again() {
    turn += 1;
    isWanted = true;
    state = "pending";
    element.hidden = false;
    if (!isBusy()) running = run();
  }

  /** Whether the check was already in view, or else ends with nothing to remark on. */
  async function isPassed() {
    if (state === "clean" || state === "remarked") return true;
    if (!state) again();
    await running;
    return state === "clean";
  }

  function renew() {
    const [file] = picker.input.files;
    const lacksTime = observed?.value === "";
    if (file?.size <= MOST_BYTES_UNASKED && !lacksTime) return again();
    clear();
    if (!file) return;
    element.hidden = false;
    const wait = lacksTime
      ? "The check waits until you say when the data was observed."
      : `Checking sends all ${fileSize(file.size)}, so it waits for you to ask.`;
    fill(result, hint(wait));
  }

  function menu(label, option, names, read) {
    const control = options().control(option);
    if (!control) return null;
    const value = picked.has(control) && control.value ? control.value : read;
    const choices = names ?? [...control.options].map((each) => each.value).filter(Boolean);
    const blank = choices.includes(value) ? [] : [["", "Choose…"]];
    const onchange = ({ target }) => {
      control.value = target.value;
      picked.add(control);
      again();
    };
    const items = [...blank, ...choices.map((name) => [name, name])];
    return field(label, select(items, { value, onchange, "data-option": option }));
  }

  function menusOf({ columns, header, unit }) {
    const roles = Object.entries(columns).filter(([, name]) => header.includes(name));
    const menus = roles.map(([role, name]) =>
      menu(`${inWords(role)} from`, OPTION_OF_ROLE[role] ?? `${role}_column`, header, name),
    );
    const hasUnit = context.dataset.input !== "counts";
    return h("div.field-grid", menus, hasUnit && menu("Values in", "unit", null, unit));
  }

  function checked(upload) {
    lastReceipt = upload.receipt;
    return uploadOutcome(upload, context, menusOf(lastReceipt));
  }

  function refused(error) {
    const { option, candidates } = error;
    const label = option === "unit" ? "Values in" : "Which is it?";
    const isAsked = candidates?.length || option === "unit";
    // After a pick that fails, the menus stay, so that it can be undone.
    const menus = isAsked
      ? h("div.field-grid", menu(label, option, candidates))
      : lastReceipt && menusOf(lastReceipt);
    return [failure(error), menus];
  }

  picker.input.addEventListener("change", () => {
    // A unit or a column that was picked for one file must not pass to the next unseen.
    for (const control of picked) control.value = "";
    picked.clear();
    lastReceipt = null;
    clear();
  });
  return { element, trigger, clear, renew, isPassed };
}
