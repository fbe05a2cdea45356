// Paying for a release at most once.
//
// An order keeps its idempotency key until its outcome is known, even across a reload. Sending it
// again then gives the stored release, if the first try got through.

import { tabStore } from "../storage.js";
import { runJob } from "./jobs.js";

// These say that no try with this key was charged, or that its release is gone for good.
const FINAL_STATUSES = [404, 409, 410, 422];

const keysByOrder = (datasetId) => tabStore.get(`orders.${datasetId}`) ?? {};

export const openOrders = (datasetId) =>
  Object.keys(keysByOrder(datasetId)).map((each) => JSON.parse(each));
export const isOpen = (datasetId, order) => JSON.stringify(order) in keysByOrder(datasetId);

export function closeOrder(datasetId, order) {
  const { [JSON.stringify(order)]: _closed, ...others } = keysByOrder(datasetId);
  tabStore.set(`orders.${datasetId}`, others);
}

export async function placeOrder(datasetId, order, report) {
  const body = JSON.stringify(order);
  const keys = { [body]: randomKey(), ...keysByOrder(datasetId) };
  tabStore.set(`orders.${datasetId}`, keys);
  const headers = { "Content-Type": "application/json", "Idempotency-Key": keys[body] };
  try {
    const release = await runJob(`/v1/datasets/${datasetId}/releases`, body, report, headers);
    closeOrder(datasetId, order);
    return release;
  } catch (error) {
    // A job is hidden from every key but its own, which says nothing of how it ended.
    const isFinal = FINAL_STATUSES.includes(error.status) && error.code !== "job_not_found";
    if (isFinal) closeOrder(datasetId, order);
    throw error;
  }
}

// crypto.randomUUID is missing from pages served over plain HTTP.
const randomKey = () => `dashboard-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
