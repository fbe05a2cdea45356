// Keeps a part of a page up to date while it is on screen, and says when it was read.

import { ShownError, unreachable } from "../api/errors.js";
import { instant } from "../format.js";
import { button, failure, hint, notice } from "./blocks.js";
import { h } from "./dom.js";

const EVERY_MS = 15_000;
const PATIENCE_MS = 30_000;

/** Gives the line that says so. While that is on the page, what `read` gives goes to `show`. */
export function keepFresh(read, show, lead = "Read") {
  const readAt = (time) => hint(`${lead} at ${instant(time)}, and every ${EVERY_MS / 1000} s.`);
  const status = h("div.tight", readAt(Date.now()));
  let [lastRead, timer, isReading] = [Date.now(), setTimeout(tick, EVERY_MS), false];
  document.addEventListener("visibilitychange", tick);

  async function tick() {
    clearTimeout(timer);
    if (!status.isConnected) return document.removeEventListener("visibilitychange", tick);
    if (document.hidden || isReading) return;
    isReading = true;
    try {
      show(await inTime(read()));
      lastRead = Date.now();
      redraw(status, readAt(lastRead));
    } catch (error) {
      redraw(status, outdated(error, lastRead, tick));
    }
    isReading = false;
    timer = setTimeout(tick, EVERY_MS);
  }

  return status;
}

function outdated(error, time, retry) {
  if (!(error instanceof ShownError)) return failure(error);
  const text = `Could not refresh, so this is as it was at ${instant(time)}. ${error.message}`;
  return notice("danger", text, button("Refresh now", retry));
}

/** A request that hangs must not pass for one that found nothing new. */
function inTime(work) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(unreachable()), PATIENCE_MS);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Like `fill`, but what has not changed stays, and with it the focus and the scroll. */
export function redraw(element, ...children) {
  const link = element.contains(document.activeElement) && document.activeElement;
  const holder = link && link.parentNode.nodeName;
  mend(element, h("div", children));
  if (!link || link.isConnected) return;
  const twins = [...element.querySelectorAll("a")].filter((each) => each.href === link.href);
  const twin = twins.find((each) => each.parentNode.nodeName === holder);
  (twin ?? twins[0])?.focus({ preventScroll: true });
}

/** Without its children, nor the tab index that a heading gains when its page is shown. */
function shell(node) {
  const copy = node.cloneNode();
  copy.removeAttribute?.("tabindex");
  return copy;
}

function mend(shown, wanted) {
  const [olds, news] = [[...shown.childNodes], [...wanted.childNodes]];
  for (const [index, node] of news.entries()) {
    const old = olds[index];
    if (!old) shown.append(node);
    else if (!shell(old).isEqualNode(shell(node))) old.replaceWith(node);
    else if (!old.isEqualNode(node)) mend(old, node);
  }
  for (const old of olds.slice(news.length)) old.remove();
}
