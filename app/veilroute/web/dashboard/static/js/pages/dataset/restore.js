// Appending the charges that a restored backup lacks.

import { address, postFile } from "../../api/client.js";
import { count } from "../../format.js";
import { refresh } from "../../stage.js";
import { card, more, notice, warnings } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { checkbox, field, textInput } from "../../ui/fields.js";
import { filePicker } from "../../ui/file-picker.js";
import { form } from "../../ui/form.js";
import { postbox } from "../../ui/postbox.js";

const outcomes = postbox();
let told = null;

/** For the top of the page, which is what is on screen once it has been drawn again. */
export function restoreOutcome(path) {
  const outcome = outcomes.take(path);
  if (!outcome) return null;
  const appended = notice("good", `Appended ${count(outcome.appended, "charge")}.`);
  told = h("div.tight", { role: "status" }, appended, warnings(outcome.warnings));
  return told;
}

export function restoreCard(path) {
  const picker = filePicker({ label: "Ledger export", help: "The CSV, just as it was exported." });
  const head = textInput({ name: "head", pattern: "\\s*[0-9a-f]{64}\\s*" });
  const merge = checkbox("Append under new hashes, if releases were made since", { name: "merge" });

  async function submit() {
    // The last file's success must not stand beside this one's refusal.
    told?.remove();
    const [file] = await picker.files();
    const options = { head: head.value.trim() || null, merge: merge.control.checked };
    outcomes.leave(path, await postFile(address(`${path}/ledger/restore`, options), file));
    refresh();
  }

  return card(
    {
      title: "After restoring a backup",
      text: "A backup lacks the charges made since. Append them from a later export.",
    },
    more(
      "Restore from an export",
      form(
        { label: "Append missing charges", submit, isFinal: true },
        picker.element,
        field("Noted chain head", head, "Optional. It reveals a false or shortened export."),
        merge,
      ),
    ),
  );
}
