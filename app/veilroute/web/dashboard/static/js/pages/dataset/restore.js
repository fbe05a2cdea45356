// Appending the charges that a restored backup lacks.

import { address, postFile } from "../../api/client.js";
import { count } from "../../format.js";
import { refresh } from "../../stage.js";
import { card, more, notice, warnings } from "../../ui/blocks.js";
import { checkbox, field, textInput } from "../../ui/fields.js";
import { filePicker } from "../../ui/file-picker.js";
import { form } from "../../ui/form.js";
import { postbox } from "../../ui/postbox.js";

const outcomes = postbox();

export function restoreCard(path) {
  const picker = filePicker({ label: "Ledger export", help: "The CSV, just as it was exported." });
  const head = textInput({ name: "head", pattern: "\\s*[0-9a-f]{64}\\s*" });
  const merge = checkbox("Append under new hashes, if releases were made since", { name: "merge" });
  const outcome = outcomes.take(path);
  const notices = outcome
    ? [notice("good", `Appended ${count(outcome.appended, "charge")}.`), warnings(outcome.warnings)]
    : [];

  async function submit() {
    // The last file's success must not stand beside this one's refusal.
    for (const each of notices) each?.remove();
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
    notices,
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
