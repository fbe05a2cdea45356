// Storing an upload that may spend: say what it will, and charge it once however often it is sent.

import { ShownError } from "../../api/errors.js";
import { newKey, orderBook } from "../../api/orders.js";
import { capital, cost, moment } from "../../format.js";
import { refresh } from "../../stage.js";
import { button, notice, theirs, warnings } from "../../ui/blocks.js";
import { confirm } from "../../ui/confirm.js";
import { h } from "../../ui/dom.js";
import { region } from "../../ui/region.js";
import { lastForGood } from "../new-release/limits.js";
import { maySpend, planUpload, priceView } from "./upload-price.js";

const SAFE_AGAIN =
  "The upload may have arrived. Sending it again is safe: this file is charged at most once.";

/**
 * Of a file with a `fileName` and a `digest()`, which goes to `url` with its `source` and
 * `observedAt`. It is an open order's twin only if both the bytes and the address are the same.
 */
export async function uploadOrder(context, { url, source, observedAt, fileName, digest }) {
  const book = orderBook(context, "upload");
  const [open, plan] = [await book.outcomes(), await planUpload(context, observedAt)];
  const own = (plan.auto_release || open.length > 0) && (await digest());
  const twin = open.find((each) => each.digest === own && each.url === url);
  const order =
    twin ?? (plan.auto_release && { key: newKey(), url, source, fileName, digest: own });
  const others = maySpend(plan) ? open.filter((each) => each !== twin) : [];

  async function send(deliver) {
    if (!order) return deliver({});
    const upload = await book.send(order, deliver).catch((error) => {
      const isOpen = !error.isRefusal && book.open().some(({ key }) => key === order.key);
      throw isOpen ? new ShownError(`${error.message} ${SAFE_AGAIN}`) : error;
    });
    if (!twin?.charge) others.forEach(book.close);
    return upload;
  }

  const { settings, budget } = context.dataset;
  const isOtherPrice = JSON.stringify(plan.auto_release) !== JSON.stringify(settings.auto_release);
  const isUnusual = plan.will_be_served === false || lastForGood(plan, budget).length > 0;
  const besides = (other) =>
    notice("warning", [
      fateOf(other),
      other.digest === own && " This is the same file, with other settings.",
      " This one is a new upload, with a charge of its own.",
    ]);
  return {
    plan,
    send,
    isPaid: Boolean(twin?.charge),
    /** Whether it does more than the page has said of every upload. */
    needsConsent: others.length > 0 || isUnusual || (isOtherPrice && plan.auto_release !== null),
    view: () => [others.map(besides), priceView(plan, budget)],
  };
}

/** `lack` says why the file is poor, if it is, and `upload` is its check. */
export function confirmUpload(order, { lack, upload }, work) {
  const { charge } = order.plan;
  const price = charge ? ` and spend ${cost(charge)}` : "";
  confirm({
    title: lack ? "Store a poor file?" : `Store this file${price}?`,
    content: [
      lack && [h("p", `${capital(lack)}.`), warnings(upload.warnings)],
      order.view(),
      charge && h("p", "This cannot be undone. There are no refunds."),
    ],
    label: lack ? "Store it anyway" : `Store it${price}`,
    look: lack ? ".danger" : ".primary",
    work,
  });
}

export function openUploadNotices(context) {
  const book = orderBook(context, "upload");
  const noticeOf = (order) => {
    const forget = () => {
      book.close(order);
      refresh();
    };
    const again = " Sent again with the same settings, that file is charged at most once.";
    return notice("warning", [fateOf(order), again], button("Forget it", forget));
  };
  const notices = async () => h("div.stack", (await book.outcomes()).map(noticeOf));
  return book.open().length > 0 && region(notices);
}

function fateOf({ fileName, charge }) {
  const opening = ["The reply to an earlier upload", fileName && [" of ", theirs(fileName)]];
  if (!charge) {
    return [
      opening,
      " never arrived. Nothing has been charged for it so far. If it was stored, it is among the versions.",
    ];
  }
  const released = charge.released_window ? "released the window before it" : "released";
  return [
    opening,
    ` never arrived, but it was stored as version ${charge.version} and ${released}, for ${cost(charge)}, on ${moment(charge.created_at)}.`,
  ];
}
