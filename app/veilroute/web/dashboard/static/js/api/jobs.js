// Long work: send it, then follow its job to the end.

import { currentKey, signOutCount } from "../session.js";
import { get, pause } from "./client.js";
import { ApiError, ShownError, refusal, unreachable } from "./errors.js";

const FIRST_POLL_MS = 80;
const SLOWEST_POLL_MS = 1000;
const MISSED_POLLS = 15;

/**
 * Gives what the call would have answered. `report` hears a stage, and a share from 0 to 1.
 * An error `isRefusal` if it is known that the work did nothing.
 */
export async function runJob(url, body, report, headers = {}) {
  const [key, signOuts] = [currentKey(), signOutCount()];
  // A job is hidden from every key but its own.
  const requireOwner = () => {
    if (currentKey() !== key || signOutCount() !== signOuts)
      throw new ShownError("You signed out before the work had ended.");
  };
  let job = await send(url, body, report, headers, key);
  let missed = 0;
  for (let wait = FIRST_POLL_MS; job.status === "running"; wait *= 1.4) {
    report(missed ? "waiting for the service" : job.stage, job.progress);
    await pause(Math.min(wait, SLOWEST_POLL_MS));
    requireOwner();
    try {
      job = await get(`/v1/jobs/${job.id}`);
      missed = 0;
    } catch (error) {
      requireOwner();
      missed += 1;
      if (!error.isPassing || missed > MISSED_POLLS) throw error;
    }
  }
  if (job.status === "failed") throw ended(new ApiError(job.error));
  return job.result;
}

const ended = (error) => Object.assign(error, { isRefusal: error.status < 500 });

function refusalOf({ status, responseText }, key) {
  const error = refusal(status, responseText, key);
  // A proxy may have passed the request on, whatever it answers.
  return error.code === "proxy" ? error : ended(error);
}

// Not fetch, which cannot tell how much of a file has gone.
function send(url, body, report, headers, key) {
  const request = new XMLHttpRequest();
  request.open("POST", url);
  const all = { Authorization: `Bearer ${key}`, Prefer: "respond-async", ...headers };
  for (const [name, value] of Object.entries(all)) request.setRequestHeader(name, value);
  report("sending", 0);
  return new Promise((resolve, reject) => {
    request.upload.onprogress = ({ loaded, total }) => total && report("sending", loaded / total);
    request.onerror = request.onabort = () => reject(unreachable());
    request.onload = () => {
      if (request.status === 202) resolve(JSON.parse(request.responseText));
      else reject(refusalOf(request, key));
    };
    request.send(body);
  });
}
