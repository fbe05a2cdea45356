// One release: its answers, and what it cost.

import { get } from "../../api/client.js";
import { confidence, cost, moment } from "../../format.js";
import { dataFacts, overallFact, spansPeriods, warningsOf } from "../../pooled.js";
import { may } from "../../session.js";
import { slotTerms } from "../../slots.js";
import { go } from "../../stage.js";
import { card, empty, facts, linkButton, notice, warnings } from "../../ui/blocks.js";
import { deleteButton } from "../../ui/deletion.js";
import { h } from "../../ui/dom.js";
import { downloadButton } from "../../ui/download.js";
import { unitsOf } from "../../units.js";
import { inWords, KINDS } from "../../vocabulary.js";
import { worded } from "../../wording.js";
import { framed, loadDataset } from "../dataset/frame.js";
import { pinButton } from "../dataset/settings.js";
import { distanceExplorer } from "./distances.js";
import { edgeResult, listedResult } from "./results.js";
import { slotPicker } from "./slot-picker.js";
import { pathsViews } from "./views.js";

const VIEWS = {
  paths: pathsViews,
  single_source: distanceExplorer,
  all_pairs: distanceExplorer,
  distances: listedResult,
  spanning_tree: edgeResult,
  matching: edgeResult,
};

export async function releasePage({ id, signal }) {
  const release = await get(`/v1/releases/${id}`).catch((error) => {
    if (error.code !== "release_pruned") throw error;
  });
  if (!release) return prunedPage();
  const context = await loadDataset(release.dataset);
  return framed(context, "releases", await releaseContent({ ...context, signal }, release));
}

function prunedPage() {
  const text = "It can no longer be queried. Its charge stays in its dataset’s ledger.";
  const home = linkButton("Go to the datasets", "#/");
  return h("div.narrow.stack", h("h1", "This release was pruned"), notice("info", text, home));
}

/** The release that navigation apps get. */
export async function routesTab(context) {
  const { serving } = context.dataset;
  if (serving) return releaseContent(context, await get(`/v1/releases/${serving.release}`));
  return h("div.card", empty("No routes yet", "They come from a release of the kind Routes."));
}

async function releaseContent(context, release) {
  const source = `/v1/releases/${release.id}`;
  const title = `${KINDS[release.kind].label}, no. ${release.sequence}`;
  const picker = release.slots && slotPicker(release.slots, context.signal);
  // The dataset may have moved to another map since.
  const isCurrent = release.network === context.network.id;
  const network = isCurrent ? context.network : await get(`/v1/networks/${release.network}`);
  const onItsMap = { ...context, network };
  const view = { ...onItsMap, release, source, title, picker, units: unitsOf(onItsMap) };
  return [await VIEWS[release.kind](view), about(view)];
}

function about(view) {
  const { release, dataset, source, home, picker, units } = view;
  const { accuracy, noise } = release;
  const weights = () => ({ format: "csv", slot: picker?.slot() });
  const actions = [
    release.kind === "paths" &&
      downloadButton("Weights", `${release.id}.csv`, `${source}/weights`, weights),
    release.result && downloadButton("Result", `${release.id}.json`, source),
    release.kind === "paths" && pinButton(view, release.id),
    may("manage") &&
      release.id !== dataset.settings.pinned_release &&
      deleteButton({
        subject: `release no. ${release.sequence}`,
        consequence: "It can no longer be queried. Its charge stays: there are no refunds.",
        path: source,
        done: "The release is deleted.",
        afterwards: () => go(`${home}/releases`),
      }),
  ];
  const cause = facts([
    [spansPeriods(release) ? `Cost to each ${dataset.budget.period}` : "Cost", cost(release)],
    overallFact(release),
    ["Made", moment(release.created_at)],
    ...dataFacts(release, dataset.budget),
    ["Map", release.network !== dataset.network && release.network],
    ["Slots", release.slots && slotTerms(release.slots)],
    ["Id", h("code", release.id)],
  ]);
  const quality = facts([
    ["Typical error, as planned", units.show(accuracy.typical_error)],
    [`Worst case, ${confidence(accuracy.gamma)} sure`, units.show(accuracy.error_bound)],
    ["Mechanism", [inWords(release.mechanism), release.estimator && `, ${release.estimator}`]],
    ["Noise", `${inWords(noise.family)}, scale ${units.uploaded(noise.scale)}`],
  ]);
  return card(
    { title: "About this release", text: worded(release.summary), actions },
    h("div.halves", cause, quality),
    warnings(warningsOf(release, dataset.budget)),
    warnings(release.notes, "info"),
  );
}
