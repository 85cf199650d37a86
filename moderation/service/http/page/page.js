// Signing in and out, and choosing the view. Closing a view empties it, and its late replies are dropped.
import { ask, element, session, tell } from "./common.js";
import * as lookUp from "./history.js";
import * as overview from "./overview.js";
import * as review from "./review.js";

const VIEWS = { review, overview, history: lookUp };
let opened = null;

function close(isRefused = false) {
  const unsettled = opened?.close(isRefused);
  opened = null;
  return unsettled ?? "";
}

function show(problem = "") {
  const unsettled = close(), leads = Boolean(session()) && session().role !== "reviewer";
  const [, asked, id] = location.hash.match(/^#?([^/]*)\/?(.*)/);
  const view = !session() ? "sign-in" : !leads ? "review" : Object.hasOwn(VIEWS, asked) ? asked : "overview";
  for (const name of ["sign-in", ...Object.keys(VIEWS)]) element(name).hidden = name !== view;
  for (const name in VIEWS) element(`to-${name}`).ariaCurrent = name === view ? "page" : null;
  element("to-overview").hidden = element("to-history").hidden = !leads;
  element("who").hidden = !session();
  element("name-shown").textContent = session()?.name ?? "";
  document.body.dataset.view = view;
  tell(`${problem} ${unsettled}`.trim());
  if (session()) (opened = VIEWS[view]).open(id);
  else element(element("name").value ? "token" : "name").focus();
}

function signOut(why) {
  const unsettled = close(Boolean(why));
  element("name").value = why ? session().name : "";
  sessionStorage.removeItem("session");
  history.replaceState(null, "", location.pathname);
  show(`${why} ${unsettled}`);
}

async function signIn(event) {
  event.preventDefault();
  const typed = element("name").value.trim(), token = element("token").value.trim();
  if (!/^[!-~]+$/.test(token)) return tell("A token has no spaces and no accents. Copy it again.");
  const me = await ask("reviews/me", null, token);
  if (me.code === 401) {
    element("token").value = "";
    element("token").focus();
    return tell("That token is wrong, or is no longer valid. Ask whoever runs the server for yours.");
  }
  if (me.detail) return tell(me.detail);
  if (!(me.reviewer || typed)) return tell("Several people share this token, so give your name too.");
  const device = crypto.getRandomValues(new Uint32Array(2)).join("-");
  sessionStorage.setItem("session", JSON.stringify({ token, device, name: me.reviewer ?? typed, role: me.role, rules: me.rules }));
  element("token").value = "";
  if (location.hash === "#review") history.replaceState(null, "", location.pathname);
  show();
}

element("sign-in").addEventListener("submit", signIn);
element("sign-out").addEventListener("click", () => signOut(""));
addEventListener("refused-token", () => signOut("Your token is no longer valid. Ask whoever runs the server for a new one."));
addEventListener("hashchange", () => show());
show();
