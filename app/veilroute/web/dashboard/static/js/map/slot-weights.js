// Keeps a map's colours at the slot that is chosen, without fetching its lines again.

import { get } from "../api/client.js";
import { toast } from "../ui/toast.js";

async function weightsIn(source, slot, signal) {
  const text = await get(source, { slot, format: "csv" }, { read: "text", signal });
  // Only an id can be in quotes, and rows are in the order of the edges, so ids are not needed.
  const [header, ...rows] = text
    .replace(/"[^"]*"/g, "")
    .trimEnd()
    .split(/\r?\n/);
  const column = header.split(",").indexOf("weight");
  return rows.map((row) => Number(row.split(",")[column]));
}

/** One request at a time, so a dragged slider does not flood the service. */
export function followSlot({ source, picker, drawnSlot, reweigh, signal }) {
  let shown = drawnSlot;
  let isBusy = false;

  async function catchUp() {
    if (isBusy) return;
    isBusy = true;
    try {
      while (shown !== picker.slot()) {
        const slot = picker.slot();
        reweigh(await weightsIn(source, slot, signal));
        shown = slot;
      }
    } catch (error) {
      if (!signal.aborted) toast(`The map still shows another hour. ${error.message}`, "danger");
    } finally {
      isBusy = false;
    }
  }

  picker.onChange(catchUp);
  catchUp();
}
