// One comment at a time. The server tells the AI's decision only in its reply to the verdict.
import { ask, element, reviewer, tell } from "./page.js";

const POLL_MS = 2000;
const READING_MS = 250; // A key that comes sooner than this after a comment was meant for the one before.
const KEYS = { k: "keep", r: "remove", s: "skip" };
let comment = null, ready = false, active = false, timer, turn = 0;

export function startReviewing() {
  active = true;
  claim();
}

export function stopReviewing() {
  const held = comment;
  active = false;
  turn++;
  display(null);
  element("last").textContent = "";
  if (held) ask("reviews/hand-back", { id: held.id, reviewer: reviewer() });
}

async function claim() {
  const own = ++turn;
  clearTimeout(timer);
  const reply = await ask("reviews/claim", { reviewer: reviewer() });
  if (reply.status === 401) return tell(reply.detail);
  if (own !== turn) return;
  display(reply.status === 200 ? reply : null);
  element("empty").hidden = reply.status !== 204;
  tell(reply.detail ? `${reply.detail} This page will try again.` : "");
  if (!comment) timer = setTimeout(claimIfSeen, POLL_MS);
}

// A tab that nobody looks at must not hold a comment.
function claimIfSeen() {
  if (!active) return;
  if (document.hidden) timer = setTimeout(claimIfSeen, POLL_MS);
  else claim();
}

function display(claimed) {
  comment = claimed;
  setReady(false);
  element("comment").hidden = !claimed;
  element("text").textContent = claimed?.text ?? "";
  if (!claimed) return;
  element("comment-id").textContent = claimed.id;
  element("lease-end").textContent = new Date(claimed.lease_end).toLocaleTimeString([], { timeStyle: "short" });
  element("no-text").hidden = claimed.text !== null;
  element("text").scrollTop = 0;
  element("text").focus({ preventScroll: true });
  setTimeout(() => comment === claimed && setReady(true), READING_MS);
}

function setReady(value) {
  ready = value;
  element("comment").ariaBusy = !value;
}

async function choose(choice) {
  if (!ready) return;
  setReady(false);
  const own = turn, held = { id: comment.id, reviewer: reviewer() };
  const reply = await (choice === "skip" ? ask("reviews/skip", held) : ask("reviews", { ...held, violating: choice === "remove" }));
  if (reply.status === 401) return tell(reply.detail);
  if (own !== turn) return;
  if (reply.status === 0 || reply.status === 429 || reply.status >= 500) {
    setReady(true);
    return tell(`${reply.detail} Choose again in a moment. Your choice will count only once.`);
  }
  element("last").textContent = outcome(choice, reply);
  claim();
}

function outcome(choice, reply) {
  if (reply.detail) return `Your last choice was not taken. ${reply.detail}`;
  if (choice === "skip") return "You skipped the last comment. It goes to another reviewer, or comes back later.";
  const standing = reply.removed_now ? "removed" : "kept";
  return [
    `You chose to ${choice} the last comment.`,
    `The AI had ${reply.remove ? "removed" : "kept"} it, at a risk of ${Math.round(100 * reply.risk)}%.`,
    reply.overturned ? `It is now ${standing}.` : `It stays ${standing}.`,
    reply.second_opinion ? "Another reviewer will see it too." : "",
  ].join(" ");
}

for (const choice of Object.values(KEYS)) document.getElementById(choice).addEventListener("click", () => choose(choice));
addEventListener("keydown", (event) => {
  const choice = KEYS[event.key?.toLowerCase()];
  if (choice && active && !(event.repeat || event.ctrlKey || event.metaKey || event.altKey)) choose(choice);
});
