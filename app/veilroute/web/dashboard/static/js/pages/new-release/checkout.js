// Confirming a release and paying for it, and following up one whose reply was lost.

import { post } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { runJob } from "../../api/jobs.js";
import { newKey, orderBook } from "../../api/orders.js";
import { cost } from "../../format.js";
import { dataFacts, overallFact, spansPeriods, warningsOf } from "../../pooled.js";
import { go, refresh } from "../../stage.js";
import { button, facts, hint, notice, warnings } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { fill, h } from "../../ui/dom.js";
import { region } from "../../ui/region.js";
import { task } from "../../ui/task.js";
import { toast } from "../../ui/toast.js";
import { unitsOf } from "../../units.js";
import { KINDS } from "../../vocabulary.js";
import { limitsView } from "./limits.js";
import { fateOf, releaseLink } from "./open-orders.js";
import { overallHint } from "./quote.js";

/** The dialog shows what holds now, and may be accepted afresh. */
class Outdated extends ShownError {}

const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** An offer is a `request`, its `plan`, and the `earlier` orders that are still open. */
export async function offerOf(context, request) {
  const earlier = await orderBook(context, "release").outcomes();
  return { request, plan: await post(`${context.path}/releases/plan`, request), earlier };
}

export function checkout(context, offered) {
  const { dataset, path, signal } = context;
  const book = orderBook(context, "release");
  const content = h("div.stack");
  let [offer, order, hasFailed] = [offered, null, false];
  const show = () => fill(content, offerView(context, offer, book));

  /** The dialog may have been open for long, and a request cannot name a pool's versions. */
  async function requireUnchanged() {
    const before = offer;
    offer = await offerOf(context, offer.request);
    show();
    if (paidTwin(offer)) return;
    if (paidTwin(before)) throw new ShownError("That order has been settled meanwhile.");
    if (!offer.plan.admitted) throw new ShownError(offer.plan.refusal);
    if (!isSame(offer.plan.versions, before.plan.versions)) {
      throw new ShownError(
        "The pool’s versions have changed since this plan. Nothing was charged. Review it again.",
      );
    }
    if (isSame(termsOf(offer), termsOf(before))) return;
    throw new Outdated("Nothing was charged, as the above has just changed. Read it again.");
  }

  function placed() {
    const { request, plan, earlier } = offer;
    // An order that may still be running hands on its key, so that only one of the two is charged.
    const { key } = paidTwin(offer) ?? earlier.find(({ charge }) => !charge) ?? { key: newKey() };
    return { key, request, kind: plan.kind, epsilon: plan.epsilon, delta: plan.delta };
  }

  async function work(report) {
    // Once sent, it may be paid for already, and must then be fetched whatever has changed.
    if (!order) await requireUnchanged();
    order ??= placed();
    const deliver = (headers) =>
      runJob(`${path}/releases`, JSON.stringify(order.request), report, {
        "Content-Type": "application/json",
        ...headers,
      });
    const release = await book.send(order, deliver).catch(async (error) => {
      if (error.isRefusal) order = null;
      if (error.code === "idempotency_key_reused") await requireUnchanged();
      throw error;
    });
    offer.earlier.forEach(book.close);
    toast(paidTwin(offer) ? "Nothing more was charged." : `Released, for ${cost(release)}.`);
    if (!signal.aborted) go(`#/releases/${release.id}`);
  }

  const { plan } = offer;
  const whose = spansPeriods(plan) ? `each ${dataset.budget.period}’s` : "this";
  const [title, label] = paidTwin(offer)
    ? ["This release is already paid for", "Fetch it, at no charge"]
    : [`Spend ${cost(plan)} of ${whose} budget?`, `Spend ${cost(plan)}`];
  confirm({
    title,
    label,
    content: show(),
    look: ".primary",
    work,
    onFailure(error, { accept, cancel, status }) {
      hasFailed = true;
      cancel.textContent = "Close";
      accept.textContent = order ? "Try again" : label;
      accept.hidden = !(order || error instanceof Outdated || error.isPassing);
      if (accept.hidden) cancel.focus();
      if (order) status.append(hint("Trying again is safe: this release is charged at most once."));
    },
    // The page's figures may no longer hold.
    onCancel: () => hasFailed && refresh(),
  });
}

/** An open order that asked for the very same, and got it. */
const paidTwin = ({ request, plan, earlier }) =>
  earlier.find(
    ({ request: asked, charge }) =>
      isSame(asked, request) &&
      charge?.pruned_at === null &&
      ["kind", "version", "epsilon"].every((name) => charge[name] === plan[name]),
  );

const termsOf = ({ plan, earlier }) => [
  [plan.limits, plan.warnings],
  earlier.filter(({ charge }) => charge).map(({ key }) => key),
];

function offerView(context, offer, book) {
  const { plan, earlier } = offer;
  const { id, budget } = context.dataset;
  const twin = paidTwin(offer);
  if (twin) return h("p", fateOf(twin));
  const besides = (order) =>
    order.charge
      ? notice(
          "warning",
          `${fateOf(order)} This one is a second charge.`,
          releaseLink(order, () => book.close(order)),
        )
      : notice("info", `${fateOf(order)} This one takes its place: only one of them is charged.`);
  return [
    earlier.map(besides),
    facts([
      ["Dataset", id],
      ["Map", plan.network],
      ["Release", KINDS[plan.kind].label],
      ...dataFacts(plan, budget),
      overallFact(plan),
      ["Typical error", unitsOf(context).show(plan.accuracy.typical_error)],
    ]),
    overallHint(plan, budget),
    warnings(warningsOf(plan, budget)),
    limitsView(plan, budget),
    h("p", "This cannot be undone. There are no refunds, even if the release is deleted."),
  ];
}

export function openOrderNotices(context) {
  const book = orderBook(context, "release");
  const noticeOf = (order) => {
    const forget = () => {
      book.close(order);
      refresh();
    };
    const next = order.charge
      ? releaseLink(order, () => book.close(order))
      : order.request && finishButton(context, order.request);
    return notice("warning", fateOf(order), next, button("Forget it", forget));
  };
  const notices = async () => h("div.stack", (await book.outcomes()).map(noticeOf));
  return book.open().length > 0 && region(notices);
}

function finishButton(context, request) {
  const trigger = button("Finish it…", () => run());
  const { run } = task(trigger, async () => {
    const offer = await offerOf(context, request);
    if (!offer.plan.admitted && !paidTwin(offer)) throw new ShownError(offer.plan.refusal);
    if (!context.signal.aborted) checkout(context, offer);
  });
  return trigger;
}
