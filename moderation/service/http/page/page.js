// Signing in, choosing the view, and asking the server. Whatever a user wrote is only ever set as textContent.
import { showOverview } from "./overview.js";
import { startReviewing, stopReviewing } from "./review.js";

const REFRESH_MS = 5000, PATIENCE_MS = 15000;
let refreshing;

export const element = (id) => document.getElementById(id);
export const reviewer = () => sessionStorage.getItem("name");

export function tell(problem) {
  element("problem").textContent = problem;
  element("problem").hidden = !problem;
}

// This returns the reply's status and its body. The status is 0 if the server did not answer.
export async function ask(path, body) {
  try {
    const reply = await fetch(`v1/${path}`, {
      method: body ? "POST" : "GET",
      headers: { Authorization: `Bearer ${sessionStorage.getItem("token")}` },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (reply.status === 401) {
      signOut();
      return { status: 401, detail: "That token is wrong. Ask whoever runs the server for the reviewers' token." };
    }
    const text = (await reply.text()).replace(/"id":(-?\d+)/g, '"id":"$1"'); // JavaScript would round a long number.
    return { ...JSON.parse(text || "{}"), status: reply.status };
  } catch {
    return { status: 0, detail: "The server does not answer." };
  }
}

function signOut() {
  stopReviewing();
  sessionStorage.removeItem("token");
  show();
}

function show() {
  const wanted = location.hash === "#overview" ? "overview" : "review";
  const view = sessionStorage.getItem("token") ? wanted : "sign-in";
  for (const id of ["sign-in", "review", "overview"]) element(id).hidden = id !== view;
  for (const id of ["review", "overview"]) element(`to-${id}`).ariaCurrent = id === wanted ? "page" : null;
  element("who").hidden = view === "sign-in";
  element("name-shown").textContent = element("name").value = reviewer() ?? "";
  tell("");
  clearInterval(refreshing);
  if (view === "review") return startReviewing();
  stopReviewing();
  if (view === "sign-in") return element(reviewer() ? "token" : "name").focus();
  showOverview();
  refreshing = setInterval(showOverview, REFRESH_MS);
}

element("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  const name = element("name").value.trim(), token = element("token").value.trim();
  if (!name || !/^[!-~]+$/.test(token)) return tell("Give your name, and a token without spaces or accents.");
  sessionStorage.setItem("name", name);
  sessionStorage.setItem("token", token);
  element("token").value = "";
  show();
});
element("sign-out").addEventListener("click", signOut);
addEventListener("hashchange", show);
addEventListener("DOMContentLoaded", show);
