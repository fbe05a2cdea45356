// The release form. Every change asks for a plan, which is free; only the checkout spends.

import { get, post } from "../../api/client.js";
import { orderBook } from "../../api/orders.js";
import { may } from "../../session.js";
import { largestEpsilon } from "../../standing.js";
import { button, card, empty, hint, linkButton } from "../../ui/blocks.js";
import { h } from "../../ui/dom.js";
import { region } from "../../ui/region.js";
import { unitsOf } from "../../units.js";
import { checkout, openOrderNotices } from "./checkout.js";
import { pinned, poolFields } from "./pool.js";
import { priceFields } from "./price.js";
import { questionFields } from "./question.js";
import { quoteView } from "./quote.js";

const TYPING_PAUSE_MS = 120;

export async function newReleaseTab(context) {
  const { dataset, budget, path, home } = context;
  if (dataset.last_version === 0) {
    const upload = may("upload") && linkButton("Upload data", `${home}/data`, ".primary");
    return h(
      "div.card",
      empty("No data yet", "There is nothing to release until some is uploaded.", upload),
    );
  }
  const units = unitsOf(context);
  const pool = dataset.input === "trips" ? await poolFields(context) : null;
  const question = await questionFields(context, pool);
  const price = priceFields(budget, largestEpsilon(budget), units);
  const quote = region();
  const review = button("Review and release…", () => checkout(context, offer), ".primary");
  let offer = null;
  let edits = 0;

  async function plan() {
    const edit = edits;
    let [asked, planned] = [null, null];
    try {
      if (!(await question.followVersion()))
        return hint("No kind of release can work on this data.");
      const faulty = form.querySelector(":is(input, textarea):invalid");
      asked = { ...question.values(), ...pool?.values() };
      if (faulty) return hint(`${faulty.labels[0].textContent}: ${faulty.validationMessage}`);
      planned = await post(`${path}/releases/plan`, { ...asked, ...price.values() });
    } finally {
      pool?.show(planned);
    }
    // Read again: others spend too, and a named version can lie in another period.
    const standing = await get(`${path}/budget`, { period: planned.period });
    const earlier = await orderBook(context, "release").outcomes();
    if (edit === edits && planned.admitted && planned.version !== null) {
      // Pinned, so that what is confirmed is what runs, even if new data arrives meanwhile.
      const request = { ...asked, epsilon: planned.epsilon, ...pinned(planned) };
      offer = { request, plan: planned, earlier };
      review.disabled = false;
    }
    return quoteView(planned, standing, units);
  }

  function changed() {
    const edit = ++edits;
    review.disabled = true;
    quote.setAttribute("aria-busy", "true");
    setTimeout(() => edit === edits && quote.load(plan), TYPING_PAUSE_MS);
  }

  const form = h(
    "form.stack",
    { oninput: changed, onsubmit: (event) => event.preventDefault() },
    card(
      { title: "New release", text: "Planning is free, and uses no private data." },
      question.kindFields,
    ),
    pool?.element,
    card({ title: "What to spend" }, price.content, question.moreFields),
  );
  quote.setAttribute("aria-live", "polite");
  review.disabled = true;
  quote.load(plan);
  const summary = card({ title: "Before you spend" }, quote, review);
  return [openOrderNotices(context), h("div.with-aside.wide", form, h("div.sticky", summary))];
}
