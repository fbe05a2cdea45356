// Starts the dashboard: the sign-in page until there is a key, and then the page in the address.

import { get } from "./api/client.js";
import { showMasthead } from "./masthead.js";
import { signInPage } from "./pages/sign-in.js";
import { currentPage } from "./routes.js";
import { currentKey, identify, onSignOut, whoAmI } from "./session.js";
import { onNavigation, present } from "./stage.js";

function show() {
  present(async (signal) => {
    if (currentKey() && !whoAmI()) identify(currentKey(), await get("/v1/me"));
    showMasthead();
    return whoAmI() ? currentPage(signal) : signInPage();
  });
}

onNavigation(show);
onSignOut(show);
show();
