import { ShownError } from "../api/errors.js";
import { filesIn } from "../files/dropped.js";
import { count, fileSize } from "../format.js";
import { button, hint, theirs } from "./blocks.js";
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";
import { toast } from "./toast.js";

const MOST_NAMED = 8;

/**
 * The real input lies unseen over the whole box, so dropping files and the keyboard need no code.
 * `element` has a change event for each choice, and `chosen()` is a list of `{ file, path }`.
 */
export function filePicker({ label, help, multiple = false, folders = false }) {
  const input = h("input", { type: "file", multiple, "aria-label": label });
  const summary = h("div");
  const element = h("div.file-picker", input, icon("upload"), summary, hint(help));
  const invitation = multiple
    ? `Choose files, or drop them${folders ? " or a folder" : ""} here`
    : "Choose a file, or drop it here";
  let chosen;
  const size = () => chosen.reduce((sum, { file }) => sum + file.size, 0);
  const line = (name, bytes) => h("p", h("strong", theirs(name)), ` · ${fileSize(bytes)}`);

  function choose(members) {
    chosen = members;
    input.required = members.length === 0;
    if (members.length === 0) fill(summary, h("strong", invitation));
    else if (members.length > MOST_NAMED)
      fill(summary, line(together(members), size()), hint("Such as ", theirs(members[0].path)));
    else
      fill(
        summary,
        members.map(({ file, path }) => line(path, file.size)),
      );
  }

  function chooseFolder(members) {
    input.value = "";
    choose(members);
    if (members.length === 0) toast("That folder holds no files.", "danger");
    element.dispatchEvent(new Event("change", { bubbles: true }));
  }

  choose([]);
  input.addEventListener("change", () => choose([...input.files].map(withPath)));
  if (folders) element.append(...folderControls(input, chooseFolder));

  /** The files, once it is known that the browser can still read them. */
  async function files() {
    const members = chosen;
    for (const member of members) await requireReadable(member);
    return members.map(({ file }) => file);
  }

  // A file that was edited after it was chosen would fail as if the service were away.
  async function requireReadable({ file, path }) {
    try {
      await file.slice(0, 1).arrayBuffer();
    } catch {
      input.value = "";
      choose([]);
      throw new ShownError(`${path} has changed or moved since you chose it. Choose it again.`);
    }
  }

  return { input, element, files, size, chosen: () => chosen };
}

const withPath = (file) => ({ file, path: file.webkitRelativePath || file.name });

function together(members) {
  const [top, ...others] = new Set(members.map(({ path }) => path.split("/")[0]));
  return `${count(members.length, "file")}${others.length ? "" : ` in ${top}`}`;
}

/** One input cannot take both files and a folder. */
function folderControls(fileInput, choose) {
  const input = h("input", {
    type: "file",
    webkitdirectory: true,
    hidden: true,
    "aria-label": "Folder",
    onchange(event) {
      event.stopPropagation();
      choose([...input.files].map(withPath));
      // So that the same folder can be chosen again.
      input.value = "";
    },
  });
  fileInput.addEventListener("drop", (event) => {
    const entries = [...event.dataTransfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
    if (!entries.some((entry) => entry.isDirectory)) return;
    event.preventDefault();
    filesIn(entries).then(choose, () => toast("That folder could not be read.", "danger"));
  });
  return [button("Choose a folder", () => input.click(), ".small"), input];
}
