// Confirming a release and paying for it, and following up one whose reply was lost.

import { post } from "../../api/client.js";
import { ShownError } from "../../api/errors.js";
import { closeOrder, isOpen, openOrders, placeOrder } from "../../api/orders.js";
import { cost } from "../../format.js";
import { dataFacts, overallFact, spansPeriods } from "../../pooled.js";
import { go, refresh } from "../../stage.js";
import { button, facts, hint, notice } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { h } from "../../ui/dom.js";
import { toast } from "../../ui/toast.js";
import { unitsOf } from "../../units.js";
import { KINDS } from "../../vocabulary.js";
import { budgetAfter, overallHint } from "./quote.js";

export function checkout(context, { order, plan, standing }) {
  const whose = spansPeriods(plan) ? `each ${standing.period}’s` : "this";
  pay(context, order, {
    title: `Spend ${cost(plan)} of ${whose} budget?`,
    beforehand: () => plan.pool && requireSamePool(context, order, plan),
    label: `Spend ${cost(plan)}`,
    content: [
      facts([
        ["Dataset", context.dataset.id],
        ["Release", KINDS[plan.kind].label],
        ...dataFacts(plan, standing),
        overallFact(plan),
        ["Typical error", unitsOf(context).show(plan.accuracy.typical_error)],
      ]),
      overallHint(plan, standing),
      budgetAfter(plan, standing),
      h("p", "This cannot be undone. There are no refunds, even if the release is deleted."),
    ],
  });
}

/** A request cannot name a pool's versions, and the dialog may have been open for long. */
async function requireSamePool({ path }, order, plan) {
  const { versions } = await post(`${path}/releases/plan`, order);
  if (versions.join() !== plan.versions.join()) {
    throw new ShownError(
      "The pool’s versions have changed since this plan. Nothing was charged. Review it again.",
    );
  }
}

function pay({ dataset, signal }, order, { beforehand, ...wording }) {
  let hasFailed = false;
  confirm({
    ...wording,
    look: ".primary",
    async work(report) {
      // An open order may be paid for already, and must then be fetched whatever has changed.
      if (!isOpen(dataset.id, order)) await beforehand?.();
      const release = await placeOrder(dataset.id, order, report);
      toast(`Released, for ${cost(release)}.`);
      if (!signal.aborted) go(`#/releases/${release.id}`);
    },
    onFailure(_error, { accept, cancel, status }) {
      hasFailed = true;
      cancel.textContent = "Close";
      accept.textContent = "Try again";
      accept.hidden = !isOpen(dataset.id, order);
      if (accept.hidden) cancel.focus();
      else status.append(hint("Trying again is safe: this release is charged at most once."));
    },
    // The page's figures may no longer hold.
    onCancel: () => hasFailed && refresh(),
  });
}

export function openOrderNotices(context) {
  const { id } = context.dataset;
  return openOrders(id).map((order) => {
    const subject = `${KINDS[order.kind].label}, for ${cost(order)}`;
    const finish = () =>
      pay(context, order, {
        title: "Finish this release?",
        label: "Finish",
        content: h(
          "p",
          `${subject}. If it was made, you get it at no further cost. If not, it is made and charged now.`,
        ),
      });
    const forget = () => {
      closeOrder(id, order);
      refresh();
    };
    const text = `A release was ordered from this tab, and its outcome never arrived: ${subject}.`;
    return notice("warning", text, button("Finish it…", finish), button("Forget it", forget));
  });
}
