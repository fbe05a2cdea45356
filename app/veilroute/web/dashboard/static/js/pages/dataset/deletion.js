// Deleting a dataset.

import { remove } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { may } from "../../session.js";
import { go } from "../../stage.js";
import { button, card } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { deletionPreview } from "../../ui/deletion.js";
import { h } from "../../ui/dom.js";
import { field, textInput } from "../../ui/fields.js";
import { toast } from "../../ui/toast.js";

const CONSEQUENCE =
  "Its data and its releases are erased for good. Its ledger stays, and its name can never be used again.";

export function deleteDatasetCard({ dataset, path }) {
  if (!may("manage") || dataset.deleted_at) return null;
  const actions = button("Delete dataset", () => askToDelete(dataset, path), ".wary");
  return card({ title: "Delete", text: CONSEQUENCE, actions });
}

function askToDelete({ id }, path) {
  const typed = textInput();
  confirm({
    title: `Delete ${id}?`,
    content: [h("p", CONSEQUENCE), field("Type its name to confirm", typed)],
    preview: deletionPreview(path),
    label: "Delete",
    async work() {
      if (typed.value.trim() !== id) throw new ShownError(`Type ${id} to delete it.`);
      await remove(path);
      toast(`Deleted ${id}.`);
      go("#/");
    },
  });
}
