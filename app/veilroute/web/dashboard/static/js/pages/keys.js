import { getAll, post, remove } from "../api/client.js";
import { ShownError } from "../api/errors.js";
import { cost, moment } from "../format.js";
import { currentKey, identify, onSignOut, signOut, whoAmI } from "../session.js";
import { refresh } from "../stage.js";
import { tabStore } from "../storage.js";
import { addButton, badge, button, card, heading, hint, theirs, warnings } from "../ui/blocks.js";
import { confirm } from "../ui/confirm.js";
import { deleteButton } from "../ui/deletion.js";
import { h } from "../ui/dom.js";
import { field, momentIn, momentInput, select } from "../ui/fields.js";
import { postbox } from "../ui/postbox.js";
import { longTable } from "../ui/table.js";
import { ROLES } from "../vocabulary.js";
import { secret } from "./new-key.js";

const SOON_MS = 14 * 86400 * 1000;
const GRACES = [
  [0, "Stops at once"],
  [3600, "Works for another hour"],
  [86400, "Works for another day"],
];

// For how long one's own old secret still works if the reply with the new one is lost.
const RESCUE_S = 900;
const RESCUE = `${RESCUE_S / 60} minutes`;

const newSecrets = postbox();
// One's own new secret stays on the page, through reloads, until Done: this tab has the only copy.
const UNSAVED = "unsavedSecret";
onSignOut(() => tabStore.set(UNSAVED, null));

const msLeft = (key) => (key.expires_at ? Date.parse(key.expires_at) - Date.now() : Infinity);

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
  ["Role", ({ role, source }) => h("div", ROLES[role].label, source && hint(`Source: ${source}`))],
  ["Datasets", ({ datasets }) => datasets?.join(", ") ?? "All"],
  ["Allowance", ({ allowance }) => (allowance ? cost(allowance) : "–")],
  ["Created", ({ created_at }) => moment(created_at)],
];

function expiry(key) {
  if (!key.expires_at) return "Never";
  const mark = msLeft(key) <= 0 ? badge("Expired", "danger") : badge("Soon", "warning");
  return h("span", moment(key.expires_at), msLeft(key) < SOON_MS && [" ", mark]);
}

export async function keysPage() {
  const keys = await getAll("/v1/keys");
  keys.sort((a, b) => Date.parse(b.created_at) - Date.parse(a.created_at));
  const active = keys.filter((key) => !key.revoked_at);
  const revoked = keys.filter((key) => key.revoked_at);
  const admins = active.filter((key) => key.role === "admin" && msLeft(key) > 0);
  const rotated = newSecrets.take("keys");
  const unsaved = tabStore.get(UNSAVED);
  function saved() {
    tabStore.set(UNSAVED, null);
    refresh();
  }
  const action = (key) =>
    h(
      "div.actions",
      rotateButton(key),
      admins.length === 1 && key === admins[0] ? hint("The last admin") : revokeButton(key),
    );
  return h(
    "div.stack",
    heading({
      title: "Keys",
      text: "Give each person and program a key of its own, so that the ledger says who spent what.",
      actions: addButton("New key", "#/new-key"),
    }),
    unsaved &&
      h("div.card", secret({ ...unsaved, key: currentKey() }, button("Done", saved, ".primary"))),
    rotated && h("div.card", secret(rotated, button("Done", refresh, ".primary"))),
    card(
      { title: "Active" },
      longTable([...COLUMNS, ["Expires", expiry], ["Actions", action, ".tools"]], active),
    ),
    revoked.length > 0 &&
      card(
        { title: "Revoked" },
        longTable([...COLUMNS, ["Revoked", (key) => moment(key.revoked_at)]], revoked),
      ),
  );
}

function rotateButton(key) {
  const label = `Rotate the key “${key.name}”`;
  function ask() {
    const [grace, expires] = [select(GRACES), momentInput()];
    const path = `/v1/keys/${key.id}`;
    const terms = () => ({ grace_s: Number(grace.value), expires_at: momentIn(expires) });
    confirm({
      title: `${label}?`,
      content: [
        h("p", "It gets a new secret. What its allowance has spent stays spent."),
        field("The old secret", grace),
        field("New expiry (UTC)", expires, "Optional. By default, it stays as it is."),
      ],
      inputs: [expires],
      preview: async () => [
        warnings((await post(`${path}/rotate?dry_run=true`, terms())).warnings),
      ],
      label: "Rotate",
      look: ".primary",
      async work() {
        if (isMine(key)) await rotateOwn(path, terms());
        else newSecrets.leave("keys", await post(`${path}/rotate`, terms()));
        refresh();
      },
    });
  }
  const element = button("Rotate", ask, ".small");
  element.setAttribute("aria-label", label);
  return element;
}

/** The old secret is stopped only once the new one has arrived. */
async function rotateOwn(path, terms) {
  const lasting = { ...terms, grace_s: terms.grace_s || RESCUE_S };
  const { key, name } = await post(`${path}/rotate`, lasting).catch((error) => {
    if (!error.isPassing) throw error;
    throw new ShownError(
      `${error.message} The key may have been rotated all the same. Your present secret works for ${RESCUE} at least: press Rotate again before then.`,
    );
  });
  const told = ["This tab now uses it, and forgets it when you sign out or close it."];
  identify(key, whoAmI());
  tabStore.set(UNSAVED, { name, warnings: told });
  if (terms.grace_s > 0) return;
  await remove(`${path}/grace`).catch(() => {
    told.push(`The old secret could not be stopped at once. It stops in ${RESCUE}.`);
    tabStore.set(UNSAVED, { name, warnings: told });
  });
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
