// Calls to the public API.

import { currentKey, signOutCount } from "../session.js";
import { refusal, signedOut, unreachable } from "./errors.js";

const RATE_LIMIT_RETRIES = 10;

export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

export function address(path, query = {}) {
  const given = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value != null);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

async function call(url, { key = currentKey(), read = "json", ...options } = {}) {
  if (!key) throw signedOut();
  const headers = { Authorization: `Bearer ${key}` };
  if (typeof options.body === "string") headers["Content-Type"] = "application/json";
  for (let attempt = 0; ; attempt += 1) {
    let response, content;
    try {
      response = await fetch(url, { headers, cache: "no-store", ...options });
      content = await response[response.ok ? read : "text"]();
    } catch {
      throw unreachable();
    }
    if (response.ok) return content;
    const error = refusal(response.status, content, key);
    if (error.code !== "rate_limited" || attempt === RATE_LIMIT_RETRIES) throw error;
    await pause(1000 * (1 + Math.random()));
  }
}

/** A page that was still loading at sign-out ends here, as there is nobody to draw it for. */
export async function get(path, query, options) {
  const asked = signOutCount();
  const content = await call(address(path, query), options);
  if (signOutCount() !== asked) throw signedOut();
  return content;
}

export const post = (path, body) => call(path, { method: "POST", body: JSON.stringify(body) });
export const postFile = (path, file) => call(path, { method: "POST", body: file });
export const patch = (path, body) => call(path, { method: "PATCH", body: JSON.stringify(body) });
export const remove = (path) => call(path, { method: "DELETE", read: "text" });

/** The items of every page, or of the pages up to the first that ends in an `isEnough` item. */
export async function getAll(path, query = {}, isEnough = () => false) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { limit: 1000, ...query, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor && !isEnough(items.at(-1)));
  return items;
}
