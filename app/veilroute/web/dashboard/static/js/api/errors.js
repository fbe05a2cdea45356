// Failed calls.

import { currentKey, signOut } from "../session.js";

/** Its message is written for the user. Any other error is a bug. */
export class ShownError extends Error {}

export class ApiError extends ShownError {
  /** Takes a problem document. Its status is 0 when no answer came. */
  constructor({ status, code, detail, errors = [], option, candidates, header }) {
    super(detail);
    Object.assign(this, { status, code, faults: errors, option, candidates, header });
  }

  /** Whether the same call might work later. */
  get isPassing() {
    return [0, 408, 429].includes(this.status) || this.status >= 500;
  }
}

export const unreachable = () =>
  new ApiError({
    status: 0,
    code: "unreachable",
    detail: "The service did not answer. Check your connection, and that it is running.",
  });

export const signedOut = () => new ShownError("Nothing was sent, as you had signed out.");

/** The error for a reply to a call made with `key`. Signs out if that key has stopped working. */
export function refusal(status, text, key) {
  if (status === 401 && key === currentKey()) {
    signOut("Your key was revoked, has expired or is no longer known. Sign in with another.");
  }
  return new ApiError({ ...problemIn(text, status), status });
}

function problemIn(text, status) {
  try {
    const problem = JSON.parse(text);
    if (typeof problem.detail === "string") return problem;
  } catch {
    // A proxy's page, not the service's.
  }
  const advice = status === 413 ? "The file is too large for it." : "The service may be away.";
  return { code: "proxy", detail: `A proxy answered with status ${status}. ${advice}` };
}
