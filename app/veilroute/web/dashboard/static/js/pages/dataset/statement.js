// The dataset's printable statement. A plain link could not carry the key.

import { get } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { button, card } from "../../ui/blocks.js";
import { downloadButton } from "../../ui/download.js";
import { task } from "../../ui/task.js";

const TEXT =
  "One page in plain words, for a lawyer or an auditor: who is protected, what was published, and how to check the ledger.";

// The latest stays in memory, so that its tab can be reloaded.
let shown = null;

export function statementCard({ dataset, path }) {
  const address = `${path}/statement`;
  const actions = [
    openButton("Open", address),
    openButton("Print", address, (tab) => tab.addEventListener("load", () => tab.print())),
    downloadButton("Download", `${dataset.id}-statement.html`, address),
  ];
  return card({ title: "Privacy statement", text: TEXT, actions });
}

/** The new tab inherits the dashboard's content security policy, which refuses inline styles. */
function withLinkedStyle(page) {
  const link = `<link rel="stylesheet" href="${location.origin}/admin/css/statement.css">`;
  return page.replace(/'sha256-[^']+'/, "'self'").replace(/<style>.*?<\/style>/s, link);
}

function openButton(label, address, onOpen) {
  const element = button(label, () => run(), ".small");
  const { run } = task(element, async () => {
    const page = withLinkedStyle(await get(address, {}, { read: "text" }));
    if (shown) URL.revokeObjectURL(shown);
    shown = URL.createObjectURL(new Blob([page], { type: "text/html" }));
    const tab = window.open(shown);
    if (!tab)
      throw new ShownError("The browser blocked the new tab. Allow pop-ups, or download it.");
    onOpen?.(tab);
  });
  return element;
}
