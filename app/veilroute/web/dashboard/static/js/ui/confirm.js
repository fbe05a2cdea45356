import { button } from "./blocks.js";
import { h, uniqueId } from "./dom.js";
import { livePreview } from "./preview.js";
import { task } from "./task.js";

/**
 * Asks before something that cannot be undone, and stays open until `work` has succeeded.
 * `preview` builds what it would do with the present `inputs`, or null while one is not given.
 */
export function confirm({
  title,
  content,
  preview,
  inputs = [],
  label,
  look = ".danger",
  work,
  onFailure,
  onCancel,
}) {
  // The second half of the double click that opened the dialog is no answer to it.
  const accept = button(label, ({ detail }) => detail > 1 || run(), look);
  const cancel = button("Cancel", () => dialog.close("cancelled"));
  const { run, status, isBusy } = task(
    accept,
    async (report) => {
      cancel.disabled = true;
      await work(report).finally(() => {
        cancel.disabled = false;
      });
      dialog.close();
    },
    (error) => onFailure?.(error, { accept, cancel, status }),
  );
  const id = uniqueId();
  const dialog = h(
    "dialog",
    {
      "aria-labelledby": id,
      oncancel(event) {
        if (isBusy()) event.preventDefault();
        else dialog.returnValue = "cancelled";
      },
      onclose() {
        dialog.remove();
        if (dialog.returnValue === "cancelled") onCancel?.();
      },
    },
    h(
      "div.stack",
      h("h2", { id }, title),
      content,
      preview && livePreview(preview, inputs, accept),
      status,
      h("div.actions", cancel, accept),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  cancel.focus();
}
