import { getAll } from "../api/client.js";
import { cost, moment } from "../format.js";
import { signOut, whoAmI } from "../session.js";
import { refresh } from "../stage.js";
import { addButton, badge, card, heading, hint, theirs } from "../ui/blocks.js";
import { deleteButton } from "../ui/deletion.js";
import { h } from "../ui/dom.js";
import { longTable } from "../ui/table.js";
import { ROLES } from "../vocabulary.js";

const isMine = (key) => key.id === whoAmI()?.id;

const COLUMNS = [
  [
    "Name",
    (key) =>
      h(
        "div",
        h("strong", theirs(key.name)),
        " ",
        isMine(key) && badge("You"),
        hint(h("code", key.id)),
      ),
  ],
  ["Role", ({ role }) => ROLES[role].label],
  ["Datasets", ({ datasets }) => datasets?.join(", ") ?? "All"],
  ["Allowance", ({ allowance }) => (allowance ? cost(allowance) : "–")],
  ["Created", ({ created_at }) => moment(created_at)],
];

export async function keysPage() {
  const keys = await getAll("/v1/keys");
  keys.sort((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at));
  const active = keys.filter((key) => !key.revoked_at);
  const revoked = keys.filter((key) => key.revoked_at);
  const admins = active.filter((key) => key.role === "admin");
  const action = (key) =>
    admins.length === 1 && key === admins[0] ? hint("The last admin") : revokeButton(key);
  return h(
    "div.stack",
    heading({
      title: "Keys",
      text: "Give each person and program a key of its own, so that the ledger says who spent what.",
      actions: addButton("New key", "#/new-key"),
    }),
    card({ title: "Active" }, longTable([...COLUMNS, ["Actions", action, ".tools"]], active)),
    revoked.length > 0 &&
      card(
        { title: "Revoked" },
        longTable([...COLUMNS, ["Revoked", (key) => moment(key.revoked_at)]], revoked),
      ),
  );
}

function revokeButton(key) {
  return deleteButton({
    verb: "Revoke",
    subject: `the key “${key.name}”`,
    consequence: isMine(key)
      ? "You are signed in with it. It stops working at once, and you will be signed out."
      : "It stops working at once, for good. What it has spent stays in the ledger.",
    path: `/v1/keys/${key.id}`,
    done: "The key is revoked.",
    afterwards: isMine(key) ? signOut : refresh,
  });
}
