// The control for the hour, and for a week the day, that a release is asked about.

import { fromAddress, keepInAddress } from "../../address.js";
import { clockAt, DAYS, departureIn, slotCount, slotNow, slotsPerDay } from "../../slots.js";
import { notice } from "../../ui/blocks.js";
import { fill, h } from "../../ui/dom.js";
import { field, select } from "../../ui/fields.js";

const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [500, 8000];

export function slotPicker(slots, signal) {
  const each = slotsPerDay(slots);
  const kept = Number(fromAddress("slot") || NaN);
  const now =
    Number.isInteger(kept) && kept >= 0 && kept < slotCount(slots) ? kept : slotNow(slots);
  const days = DAYS.map((name, number) => [String(number), name]);
  const day = select(days, { value: String(Math.floor(now / each)) });
  const time = h("input", { type: "range", min: 0, max: each - 1, step: 1, value: now % each });
  const reading = h("span");
  const slot = () => day.value * each + Number(time.value);

  function describe() {
    const span = `${clockAt(slots, slot())} to ${clockAt(slots, slot() + 1)}`;
    reading.replaceChildren(h("strong", span), `, ${slots.timezone} time`);
    time.setAttribute("aria-valuetext", span);
  }

  const remember = () => keepInAddress({ slot: slot() }, signal);

  function show(chosen) {
    [day.value, time.value] = [Math.floor(chosen / each), chosen % each];
    time.dispatchEvent(new Event("input", { bubbles: true }));
    remember();
  }

  const element = h(
    "div.stack",
    { oninput: describe, onchange: remember },
    slots.cycle === "week" && field("Day", day),
    field("Leaving at", time, reading),
  );
  describe();
  return {
    element,
    slot,
    remember,
    startOf: (shown) =>
      `${slots.cycle === "week" ? `${DAYS[Math.floor(shown / each)]} ` : ""}${clockAt(slots, shown)}`,
    departure: () => departureIn(slots, slot()),
    onChange: (listener) => element.addEventListener("input", listener),
    show,
    /** A slot of the day that is shown. */
    choose: (chosen) => show(day.value * each + (chosen % each)),
  };
}

/**
 * Awaits `show(slot)` for one slot at a time, so a dragged slider does not flood the service. After
 * a failure it tries again by itself. Until then `status` has `excuse(shown)`.
 */
export function followSlot({ picker, shown, show, excuse, status, signal }) {
  let [isBusy, waitMs, timer] = [false, FIRST_WAIT_MS, null];

  async function catchUp() {
    if (isBusy || signal.aborted) return;
    isBusy = true;
    clearTimeout(timer);
    try {
      while (shown !== picker.slot()) {
        const slot = picker.slot();
        await show(slot);
        shown = slot;
      }
      waitMs = FIRST_WAIT_MS;
      fill(status);
    } catch (error) {
      if (signal.aborted) return;
      fill(status, notice("warning", `${excuse(shown)} ${error.message}`));
      if (error.isPassing) timer = setTimeout(catchUp, waitMs);
      waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS);
    } finally {
      isBusy = false;
    }
  }

  picker.onChange(catchUp);
  addEventListener("online", catchUp, { signal });
  catchUp();
}
