// One comment's whole history, and overruling the decision on it.
import { described, directionOf, noteOn } from "./comment.js";
import { ask, counted, dayAndTime, element, fate, made, offerRules, report, session } from "./common.js";

const STATUSES = {
  not_queued: "It was not queued for review.",
  waiting: "It is waiting for a review.",
  claimed: "A reviewer holds it.",
  reviewed: "It has been reviewed.",
  removed_late: "The AI removed it later, once its audits allowed that.",
  expired: "It expired without a review.",
  withdrawn: "The platform has deleted it.",
};
const KINDS = { review: "Review", elsewhere: "Verdict given elsewhere", correction: "Correction", appeal: "Appeal" };
let view = null;

export function open(encoded) {
  view = { id: new URLSearchParams(`id=${encoded.replace(/[+&]/g, encodeURIComponent)}`).get("id") };
  element("wanted").value = view.id;
  offerRules(element("overrule-reason"));
  if (view.id) load(view);
  else element("wanted").focus();
}

export function close() {
  view = null;
  element("wanted").value = "";
  element("found").replaceChildren();
  element("overrule").hidden = true;
  report(element("overruled"));
}

async function load(own) {
  const found = await ask(`comments/${encodeURIComponent(own.id)}`);
  if (view !== own) return;
  element("overrule").hidden = Boolean(found.detail) && !element("overruled").textContent;
  if (found.detail) return element("found").replaceChildren(made("p", found.code === 404 ? "No comment has this id." : found.detail, { className: "failed" }));
  const note = found.text === null ? "Its text was never sent, or has been erased." : noteOn(found.text);
  const scores = Object.entries(found.scores).map(([head, score]) => `${head} ${Number(score).toFixed(3)}`).join(", ");
  element("found").replaceChildren(
    made("h1", ["Comment ", made("bdi", found.id), ` is ${fate(found.removed_now)}`]),
    made("p", `It came on ${dayAndTime(found.time)}. ${STATUSES[found.status]}${found.reports ? ` It has had ${counted(found.reports, "report")}.` : ""}`, { className: "quiet" }),
    note ? made("p", note, { className: "quiet" }) : made("blockquote", found.text, { dir: directionOf(found.text) }),
    made("dl", described({ Context: found.context, Address: found.url, Author: found.author, "Group of copies": found.group })),
    made("h2", "The AI's decision"),
    made("dl", described({ Grounds: found.reason, Policy: found.policy, Model: found.model ?? "The platform sent the scores, and named no model.", Scores: scores })),
    made("h2", "Verdicts"),
    found.verdicts.length ? made("ol", found.verdicts.map(told)) : made("p", found.group === null ? "It has had none." : "It has had none of its own. A verdict on its group counts for it too.", { className: "quiet" }),
  );
}

function told({ kind, reviewer, violating, reason, time }) {
  const who = reviewer === null ? "" : [" by ", made("bdi", reviewer)], why = reason === null ? "" : [" The rule is “", made("bdi", reason), "”."];
  const words = [made("b", violating ? "Remove." : "Keep."), ` ${KINDS[kind]}`, who, time ? `, ${dayAndTime(time)}.` : ".", why];
  return made("li", words.flat());
}

async function overrule(violating) {
  const own = view, reason = (violating && element("overrule-reason").value) || null;
  report(element("overruled"), "pending", "Sending…");
  const reply = await ask("appeals", { id: own.id, reviewer: session().name, violating, reason });
  if (view !== own) return;
  if (reply.code === 0) report(element("overruled"), "pending", "Not confirmed.", `${reply.detail} Choose again, which counts only once.`);
  else if (reply.detail) report(element("overruled"), "failed", "Not stored.", reply.detail);
  else report(element("overruled"), "done", "Stored.", `The comment is ${fate(reply.removed_now)}.`);
  load(own);
}

element("look-up").addEventListener("submit", (event) => {
  event.preventDefault();
  const hash = `#history/${encodeURIComponent(element("wanted").value)}`;
  if (hash === location.hash) load(view);
  else location.hash = hash;
});
element("overrule-keep").addEventListener("click", () => overrule(false));
element("overrule-remove").addEventListener("click", () => overrule(true));
