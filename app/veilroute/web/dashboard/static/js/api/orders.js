// Paying at most once, for a release or for an upload that is released automatically.
//
// An order is open from its sending until its outcome is known. The browser keeps its idempotency
// key that long, under the id of the API key that sent it, so that this key alone can ask what
// became of it: after a reload, in another tab, or when it next signs in.

import { currentKey, onSignOut, whoAmI } from "../session.js";
import { browserStore } from "../storage.js";
import { get } from "./client.js";
import { signedOut } from "./errors.js";

const everyOrder = () => browserStore.get("orders") ?? [];
const keep = (orders) => browserStore.set("orders", orders);

// What is left can be asked about, but never sent, and tells nothing of a private file.
const bare = ({ request: _request, fileName: _name, digest: _digest, ...rest }) => rest;
onSignOut(() => keep(everyOrder().map(bare)));

/** The signed-in key's open orders on a dataset. `type` is "release" or "upload". */
export function orderBook({ dataset, path }, type) {
  const secret = currentKey();
  const place = { owner: whoAmI().id, dataset: dataset.id, type };
  const isOurs = (order) => Object.entries(place).every(([name, value]) => order[name] === value);
  const open = () => everyOrder().filter(isOurs);
  const without = ({ key }) => everyOrder().filter((order) => order.key !== key);
  const close = (order) => keep(without(order));
  const put = ({ charge: _charge, ...order }) => keep([...without(order), { ...order, ...place }]);

  async function withCharge(order) {
    const ofUpload = type === "upload" && { upload: true, source: order.source };
    const { charge } = await get(`${path}/outcome`, { idempotency_key: order.key, ...ofUpload });
    return { ...order, charge };
  }

  /** `deliver` gets the headers to send. */
  async function send(order, deliver) {
    requireKey(secret);
    const earlier = open().find(({ key }) => key === order.key);
    put(order);
    try {
      const result = await deliver({ "Idempotency-Key": order.key });
      close(order);
      return result;
    } catch (error) {
      // A refusal says nothing of an earlier try with the same key.
      if (error.isRefusal) (earlier ? put : close)(earlier ?? order);
      throw error;
    }
  }

  return {
    open,
    close,
    send,
    /** Each open order with its `charge`, which is null if it has none so far. Asking is free. */
    outcomes: () => Promise.all(open().map(withCharge)),
  };
}

/** What one key began must not go on under the next. */
export function requireKey(secret) {
  if (currentKey() !== secret) throw signedOut();
}

// crypto.randomUUID is missing from pages served over plain HTTP.
export const newKey = () => `dashboard-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
