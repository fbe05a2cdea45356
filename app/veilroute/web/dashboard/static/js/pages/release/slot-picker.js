// The control for the hour, and for a week the day, that a release is asked about.

import { clockAt, DAYS, departureIn, slotNow, slotsPerDay } from "../../slots.js";
import { h } from "../../ui/dom.js";
import { field, select } from "../../ui/fields.js";
import { toast } from "../../ui/toast.js";

export function slotPicker(slots) {
  const each = slotsPerDay(slots);
  const now = slotNow(slots);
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

  const element = h(
    "div.stack",
    { oninput: describe },
    slots.cycle === "week" && field("Day", day),
    field("Leaving at", time, reading),
  );
  describe();
  return {
    element,
    slot,
    departure: () => departureIn(slots, slot()),
    onChange: (listener) => element.addEventListener("input", listener),
    /** A slot of the day that is shown. */
    choose(chosen) {
      time.value = chosen % each;
      time.dispatchEvent(new Event("input", { bubbles: true }));
    },
  };
}

/** Awaits `show(slot)` for one slot at a time, so a dragged slider does not flood the service. */
export function followSlot({ picker, shown, show, excuse, signal }) {
  let isBusy = false;

  async function catchUp() {
    if (isBusy) return;
    isBusy = true;
    try {
      while (shown !== picker.slot()) {
        const slot = picker.slot();
        await show(slot);
        shown = slot;
      }
    } catch (error) {
      if (!signal.aborted) toast(`${excuse} ${error.message}`, "danger");
    } finally {
      isBusy = false;
    }
  }

  picker.onChange(catchUp);
  catchUp();
}
