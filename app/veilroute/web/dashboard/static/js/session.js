// Who is signed in, and what their role may do. The key is kept for this tab only.

import { tabStore } from "./storage.js";

const ABILITIES = {
  admin: ["manage", "upload", "spend", "query", "seeVersions", "seeBooks", "seeEvents"],
  curator: ["upload", "seeVersions"],
  analyst: ["spend", "query", "seeVersions", "seeBooks"],
  auditor: ["seeVersions", "seeBooks", "seeEvents"],
  reader: ["query"],
};

let me = null;
let farewell = null;
let signOuts = 0;

export const currentKey = () => tabStore.get("key");
export const whoAmI = () => me;
export const may = (ability) => ABILITIES[me?.role]?.includes(ability) ?? false;
export const whySignedOut = () => farewell;
export const signOutCount = () => signOuts;
export const onSignOut = (listener) => addEventListener("signout", listener);

export function identify(key, description) {
  tabStore.set("key", key);
  me = description;
}

export function signOut(reason = null) {
  identify(null, null);
  farewell = reason;
  signOuts += 1;
  dispatchEvent(new Event("signout"));
}
