import { ShownError } from "../api/errors.js";
import { fileSize } from "../format.js";
import { hint, theirs } from "./blocks.js";
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

/** The real input lies unseen over the whole box, so dropping and the keyboard need no code. */
export function filePicker({ label, help, multiple = false }) {
  const input = h("input", { type: "file", required: true, multiple, "aria-label": label });
  const chosen = h("div");
  const describe = (file) => h("p", h("strong", theirs(file.name)), ` · ${fileSize(file.size)}`);
  const invitation = multiple
    ? "Choose files, or drop them here"
    : "Choose a file, or drop it here";
  const update = () =>
    fill(chosen, input.files.length ? [...input.files].map(describe) : h("strong", invitation));
  input.addEventListener("change", update);
  update();

  /** The files, once it is known that the browser can still read them. */
  async function files() {
    for (const file of input.files) await requireReadable(file);
    return [...input.files];
  }

  // A file that was edited after it was chosen would fail as if the service were away.
  async function requireReadable(file) {
    try {
      await file.slice(0, 1).arrayBuffer();
    } catch {
      input.value = "";
      update();
      throw new ShownError(
        `${file.name} has changed or moved since you chose it. Choose it again.`,
      );
    }
  }

  return { input, files, element: h("div.file-picker", input, icon("upload"), chosen, hint(help)) };
}
