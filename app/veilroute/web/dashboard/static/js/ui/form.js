import { h } from "./dom.js";
import { task } from "./task.js";

/** A form that calls `submit(report)`. A control's `name` is its field's name in the API. */
export function form({ label, submit, beside, onchange }, ...content) {
  const trigger = h("button.button.primary", { type: "submit" }, label);
  const { run, status } = task(trigger, submit, markFaults);
  const element = h(
    "form.stack",
    {
      onsubmit(event) {
        event.preventDefault();
        run();
      },
      onchange,
      oninput: ({ target }) => target.removeAttribute("aria-invalid"),
    },
    content,
    status,
    h("div.actions", trigger, beside),
  );
  // The browser cannot point at a bad value inside a closed section.
  element.addEventListener("invalid", ({ target }) => reveal(target), true);

  function markFaults({ faults = [], message }) {
    for (const control of element.elements) {
      if (control.matches(":disabled")) continue;
      const isFaulty = faults.some(({ field }) => field === control.name);
      if (isFaulty) control.setAttribute("aria-invalid", "true");
      // A file's fault names, in backticks, the options that would mend it.
      if (isFaulty || message.includes(`\`${control.name}\``)) reveal(control);
    }
  }

  return element;
}

const reveal = (control) => control.closest("details")?.setAttribute("open", "");
