// The pieces that pages are made of.

import { ShownError } from "../api/errors.js";
import { worded } from "../wording.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

export const logo = () =>
  h("img", { src: "/admin/images/logo.svg", alt: "", width: 28, height: 28 });

/** `look` is a list of classes, such as ".primary". */
export const button = (label, onclick, look = "") =>
  h(`button.button${look}`, { type: "button", onclick }, label);
export const linkButton = (label, href, look = "") => h(`a.button${look}`, { href }, label);
export const addButton = (label, href) => linkButton([icon("plus"), label], href, ".primary");

export const link = (label, href) => h("a", { href }, label);
export const badge = (label, tone = "plain") => h(`span.badge.${tone}`, label);
export const hint = (...text) => h("p.hint", text);
/** Text that a user wrote, isolated so that it cannot reorder what stands around it. */
export const theirs = (text) => h("bdi.theirs", text);

export function heading({ title, text, parent, actions }) {
  return h(
    "header.heading",
    h("div", parent && h("p.parent", parent), h("h1", title), text && h("p.lede", text)),
    actions && h("div.actions", actions),
  );
}

export function card({ title, text, actions }, ...content) {
  const words = h("div", h("h2", title), text && hint(text));
  return h("section.card", h("header", words, actions && h("div.actions", actions)), content);
}

export function notice(tone, content, ...actions) {
  return h(
    `div.notice.${tone}`,
    { role: tone === "danger" && "alert" },
    icon(tone),
    h("div.notice-text", worded(content)),
    actions.some(Boolean) && h("div.actions", actions),
  );
}

export function warnings(texts, tone = "warning") {
  if (texts.length === 0) return null;
  const items = texts.map((text) => h("li", worded(text)));
  return notice(tone, texts.length === 1 ? texts[0] : h("ul", items));
}

export function failure(error, retry) {
  if (!(error instanceof ShownError)) {
    console.error(error);
    return notice("danger", `The dashboard met a fault of its own: ${error.message}`);
  }
  const again = retry && error.isPassing && button("Try again", retry);
  return notice("danger", worded(error.message, error.faults), again);
}

export const loading = (text = "Loading…") => h("p.loading", { role: "status" }, text);

export const empty = (title, text, action) =>
  h("div.empty", h("p.empty-title", title), h("p", text), action);

/** Rows of [name, value]. A row without a value is left out. */
export function facts(rows) {
  const given = rows.filter(([, value]) => value != null && value !== false);
  return h(
    "dl.facts",
    given.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

export const figure = (name, value, note) =>
  h("div.figure", h("p.figure-name", name), h("p.figure-value", value), note && hint(note));

export const more = (summary, ...content) =>
  h("details.more", h("summary", summary), h("div.stack", content));
