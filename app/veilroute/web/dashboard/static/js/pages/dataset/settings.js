// What an admin may change about a dataset. Other roles see how it stands.

import { getAll, patch, post } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { capital, cost, count, moment, span } from "../../format.js";
import { windowTerms } from "../../pooled.js";
import { may } from "../../session.js";
import { refresh } from "../../stage.js";
import { button, card, facts, hint, link, warnings } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { h } from "../../ui/dom.js";
import {
  deltaInput,
  field,
  numberIn,
  numberInput,
  positiveInput,
  select,
} from "../../ui/fields.js";
import { postbox } from "../../ui/postbox.js";
import { consequences } from "../../ui/preview.js";
import { toast } from "../../ui/toast.js";
import { hasOsrm, publicRoutes } from "./osrm.js";
import { unitCard } from "./unit.js";

const doubts = postbox();

export async function settingsTab(context) {
  const told = doubts.take(context.path) ?? [];
  const networks = may("manage") ? await getAll("/v1/networks") : [];
  return [
    warnings(told),
    servingCard(context),
    h("div.halves", autoReleaseCard(context), retentionCard(context)),
    h("div.halves", mapCard(context, networks), frozenCard(context)),
    unitCard(context),
    hasOsrm(context) && publicRoutes(context),
  ];
}

/**
 * A button for admins. It shows `content` and `inputs`, then sends what `change` gives. One that is
 * `previewed` first shows what a dry run says.
 */
function changer({ path }, { label, title, content, inputs = [], change, ...how }) {
  const { send = saveSettings, previewed = false } = how;
  let shown = [];

  function requireValid() {
    const faulty = inputs.find((input) => !input.validity.valid);
    if (faulty)
      throw new ShownError(`${faulty.labels[0].textContent}: ${faulty.validationMessage}`);
  }

  async function preview() {
    if (inputs.some((input) => input.validity.valueMissing)) return null;
    requireValid();
    const reply = await send(path, change(), "?dry_run=true");
    shown = reply.warnings ?? [];
    return [reply.erasure && consequences(reply.erasure), warnings(shown)];
  }

  async function work() {
    requireValid();
    const { warnings: told = [] } = await send(path, change(), "");
    doubts.leave(
      path,
      told.filter((text) => !shown.includes(text)),
    );
    toast("Saved.");
    refresh();
  }

  const terms = { title, content, inputs, preview: previewed && preview, work };
  const ask = () => confirm({ ...terms, label: "Save", look: ".primary" });
  return may("manage") && button(label, ask, ".small");
}

const saveSettings = (path, change, query) => patch(`${path}/settings${query}`, change);

export function pinButton(context, release) {
  const isPinned = context.dataset.settings.pinned_release === release;
  const text = isPinned
    ? "Routes go back to the latest release within a second."
    : "Routes come from it, whatever is released later, and it is never pruned.";
  return changer(context, {
    label: isPinned ? "Unpin" : "Pin",
    title: `${isPinned ? "Unpin" : "Pin"} this release?`,
    content: h("p", text),
    change: () => ({ pinned_release: isPinned ? null : release }),
    previewed: true,
  });
}

function servingCard(context) {
  const { serving, freshness, settings, budget } = context.dataset;
  const pooled = settings.auto_release?.pool?.periods;
  const usual = pooled ? count(pooled + 3, budget.period) : `Three ${budget.period}s`;
  const hours = positiveInput({
    value: settings.stale_after_s && settings.stale_after_s / 3600,
    placeholder: budget.period ? usual : "Never",
  });
  const actions = [
    serving && pinButton(context, serving.release),
    changer(context, {
      label: "Set the limit on age",
      title: "When is served data stale?",
      content: field(
        "Stale after, hours",
        hours,
        "Routes go on. The dashboard and metrics say so.",
      ),
      inputs: [hours],
      change: () => ({ stale_after_s: hours.value ? Math.ceil(hours.value * 3600) : null }),
    }),
  ];
  const latest = budget.period ? "whose data was observed last" : "that was made last";
  const text = settings.pinned_release
    ? "Routes come from a pinned release."
    : `Routes come from the release ${latest}.`;
  const limit = freshness ? freshness.stale_after_s : settings.stale_after_s;
  const id = serving && h("code", serving.release);
  return card(
    { title: "Serving", text, actions },
    facts([
      ["Release", !id ? "None yet" : may("query") ? link(id, `#/releases/${serving.release}`) : id],
      ["Observed", serving?.observed_at && moment(serving.observed_at)],
      ["Released", serving && moment(serving.created_at)],
      ["Stale after", limit && span(limit)],
    ]),
  );
}

function autoReleaseCard(context) {
  const { settings, budget, input } = context.dataset;
  const order = settings.auto_release;
  const epsilon = positiveInput({ value: order?.epsilon, placeholder: "Off" });
  const delta = deltaInput({ value: order?.delta || null, placeholder: "0" });
  const periods = numberInput({
    value: order?.pool?.periods,
    min: 1,
    step: 1,
    placeholder: "None",
  });
  const pool = () => (periods.value ? { periods: numberIn(periods) } : undefined);
  const actions = changer(context, {
    label: "Set auto release",
    title: "Release by itself?",
    content: [
      h("p", "Each release then spends this much, for good, whatever the receipts say."),
      field("ε of each release", epsilon, "Leave it empty to release only by hand."),
      budget.delta > 0 && field("δ of each release", delta),
      budget.period &&
        input === "trips" &&
        field(
          `${capital(budget.period)}s in a window`,
          periods,
          `A window is pooled and released once, when the first upload of a later one arrives. Each of its ${budget.period}s pays the full ε. Leave it empty to release each upload alone.`,
        ),
    ],
    inputs: [epsilon, delta, periods],
    change: () => ({
      auto_release: epsilon.value
        ? { epsilon: numberIn(epsilon), delta: numberIn(delta), pool: pool() }
        : null,
    }),
  });
  const state = order?.pool
    ? windowTerms(order, budget)
    : order
      ? `Each upload is released for ${cost(order)}.`
      : "Off.";
  return card(
    { title: "Auto release", actions },
    h("p", state),
    hint("An upload that the budget has no room for is kept, and its reply says so."),
  );
}

function retentionCard(context) {
  const { settings, budget } = context.dataset;
  const kept = settings.retention;
  const [versions, releases] = [kept?.keep_versions, kept?.keep_releases].map((value) =>
    numberInput({ value, step: 1, placeholder: "All" }),
  );
  const keep = () => ({ keep_versions: numberIn(versions), keep_releases: numberIn(releases) });
  const actions = changer(context, {
    label: "Set retention",
    title: "Prune by itself?",
    content: [
      h("p", "What is older is erased for good, at once and from now on. Every charge stays."),
      field("Versions to keep", versions, "Of each source."),
      field("Releases to keep", releases),
    ],
    inputs: [versions, releases],
    change: () => ({ retention: versions.value || releases.value ? keep() : null }),
    previewed: true,
  });
  const some = (number, noun) => (number == null ? `all ${noun}s` : count(number, noun));
  const state = `Keeps ${some(kept?.keep_versions, "version")} and ${some(kept?.keep_releases, "release")}.`;
  const order = budget.period ? "observed" : "made";
  return card(
    { title: "Retention", actions },
    h("p", state),
    hint(`Those ${order} last stay, and so does a release that is served or pinned.`),
    hint("A source’s last upload stays until its next, unless it was released automatically."),
    settings.auto_release?.pool && hint("So do the versions of a window that awaits its release."),
  );
}

function mapCard(context, networks) {
  const { network } = context.dataset;
  const others = networks.filter(({ id }) => id !== network);
  const chosen = select([["", "Choose a map…"], ...others.map(({ id }) => [id, id])], {
    required: true,
  });
  const actions =
    others.length > 0 &&
    changer(context, {
      label: "Change the map",
      title: "Move to another map?",
      content: [h("p", "Later uploads must fit the new map."), field("Network", chosen)],
      change: () => ({ network: chosen.value }),
      inputs: [chosen],
      send: (path, change, query) => post(`${path}/network${query}`, change),
      previewed: true,
    });
  return card(
    { title: "Map", actions },
    h("p", "Uploads are on ", link(network, `#/networks/${network}`), "."),
    hint(
      "To update it, import another. The budget stays, and routes go on until the next release.",
    ),
  );
}

function frozenCard(context) {
  const { frozen } = context.dataset.settings;
  const text = frozen
    ? "If the database was restored from a backup, restore the ledger first."
    : "No release can be made, by hand or automatically. Uploads and routes go on.";
  const actions = changer(context, {
    label: frozen ? "Thaw" : "Freeze",
    title: frozen ? "Allow releases again?" : "Stop all releases?",
    content: h("p", text),
    change: () => ({ frozen: !frozen }),
  });
  return card(
    { title: "Freezing", actions },
    h("p", frozen ? "Frozen: releases are refused." : "Releases are allowed."),
    hint("Freeze it while its ledger may lack charges, as after restoring a backup."),
  );
}
