// Tables. On a phone each row becomes a small card, labelled from `data-label`.

import { get } from "../api/client.js";
import { button } from "./blocks.js";
import { h } from "./dom.js";
import { region } from "./region.js";

const PAGE_ROWS = 20;

/** A column is `[title, item => content, look]`. Its look is ".number" or ".tools", if any. */
export function table(columns, items) {
  const shown = columns.filter(Boolean);
  const head = ([title, , look = ""]) => h(`th${look}`, { scope: "col" }, h("span", title));
  const row = (item) =>
    h(
      "tr",
      shown.map(([title, cell, look = ""]) => h(`td${look}`, { "data-label": title }, cell(item))),
    );
  return h("table.list", h("thead", h("tr", shown.map(head))), h("tbody", items.map(row)));
}

/** `readPage(cursor)` gives `{ items, next }`. */
function pagedTable(columns, readPage, whenEmpty, [back, forward]) {
  const element = region(() => page([null]));

  async function page(cursors, pressed) {
    const { items, next } = await readPage(cursors.at(-1));
    if (items.length === 0 && cursors.length === 1) return whenEmpty;
    const targets = {
      [back]: cursors.length > 1 && cursors.slice(0, -1),
      [forward]: next && [...cursors, next],
    };
    const buttons = pageButtons(element, page, targets, pressed);
    const pager = buttons && h("div.pager", h("span.hint", `Page ${cursors.length}`), buttons);
    return [table(columns, items), pager];
  }

  return element;
}

/** Each loads `page(target, label)` into the region `element`. Null if none has a target. */
export function pageButtons(element, page, targets, pressed) {
  const buttons = Object.entries(targets).map(([label, target]) => {
    const control = button(label, () => element.load(() => page(target, label)), ".small");
    control.disabled = !target;
    return control;
  });
  const usable = buttons.filter((each) => !each.disabled);
  const toFocus = usable.find((each) => each.textContent === pressed) ?? usable[0];
  if (pressed) requestAnimationFrame(() => toFocus?.focus({ preventScroll: true }));
  return usable.length > 0 ? buttons : null;
}

/** One of the API's lists, newest first. */
export function historyTable(columns, path, whenEmpty, query = {}) {
  const readPage = (cursor) => get(path, { ...query, cursor, limit: PAGE_ROWS, order: "desc" });
  return pagedTable(columns, readPage, whenEmpty, ["Newer", "Older"]);
}

export function longTable(columns, items, whenEmpty) {
  function readPage(cursor) {
    const end = (cursor ?? 0) + PAGE_ROWS;
    return { items: items.slice(end - PAGE_ROWS, end), next: end < items.length ? end : null };
  }
  return pagedTable(columns, readPage, whenEmpty, ["Previous", "Next"]);
}
