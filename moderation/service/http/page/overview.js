// The queue's status and its last day, the waits, the overturned decisions and the audited precision.
import { chart } from "./chart.js";
import { ask, counted, dayAndTime, element, fate, made, pause, report, timeOfDay, whole } from "./common.js";

const LATEST = 10, REFRESH_MS = 5000;
const LOOKS = { "keeping up": "done", "falling behind": "pending", "removals suspended": "pending", stalled: "failed" };
const CAUSES = { group: "review of a copy", late_removal: "the AI, later" };
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
let view = null;

export async function open() {
  for (const own = (view = {}); view === own; await pause(REFRESH_MS)) await refresh(own);
}

export function close() {
  view = null;
  for (const id of ["status", "source", "tiles", "charts", "overturns", "no-overturns"]) element(id).replaceChildren();
  element("synthetic").hidden = element("shadow").hidden = true;
  element("status").className = element("no-overturns").className = "";
}

async function refresh(own) {
  const [stats, feed] = await Promise.all([ask("stats"), ask(`overturns?latest=true&limit=${LATEST}`)]);
  if (view !== own) return;
  showFeed(feed);
  if (stats.detail) return showStatus("failed", "Status unknown", `${stats.detail}${own.at ? ` The figures below are from ${timeOfDay(own.at)}.` : ""}`);
  own.at = Date.now();
  if (stats.problems.length) showStatus("failed", "Out of order", [...stats.problems, stats.status_reason].join(" "));
  else showStatus(LOOKS[stats.status], stats.status[0].toUpperCase() + stats.status.slice(1), stats.status_reason);
  element("status").append(...stats.warnings.map((warning) => made("p", [made("b", "Warning: "), warning])));
  element("synthetic").hidden = !stats.synthetic;
  element("shadow").hidden = !stats.shadow;
  element("source").textContent = `The AI has decided on ${counted(stats.submitted, "comment")}, and ${stats.shadow ? "chosen to remove" : "removed"} ${whole(stats.removed)} of them. Its policy is ${stats.policy}.`;
  element("tiles").replaceChildren(...tiles(stats).map(([title, value, note]) => made("section", [made("h2", title), made("b", value), made("p", note, { className: "quiet" })])));
  element("charts").replaceChildren(...charts(stats.last_day));
}

function showStatus(look, status, reason) {
  element("status").className = look;
  element("status").replaceChildren(made("h1", status), made("p", reason));
}

function duration(seconds) {
  const [, size, unit] = [[172800, 86400, "days"], [7200, 3600, "h"], [100, 60, "min"], [-Infinity, 1, "s"]].find(([least]) => seconds >= least);
  return `${whole(Math.round((10 * seconds) / size) / 10)} ${unit}`;
}

function tiles(stats) {
  const oldest = stats.waiting ? `The oldest has waited ${duration(stats.backlog_age_seconds)}. ` : "";
  const rules = Object.entries(stats.always_review).map(([head, score]) => `${score} for ${head}`);
  const floor = stats.precision_bound === null ? "" : ` The floor is ${percent(stats.min_precision)}, and the audits show at least ${percent(stats.precision_bound)}.`;
  return [
    ...(stats.shadow ? [["Agreement with the team", ...agreement(stats)]] : []),
    ["Backlog", counted(stats.waiting, "comment"), `${oldest}Reviewers hold ${whole(stats.handed_out)}. So far ${whole(stats.expired)} expired unreviewed, and ${counted(stats.risky_unqueued, "risky comment")} stayed up with no place in the queue.`],
    ["Wait for a verdict", ...waits(stats)],
    ["Overturned", `${whole(stats.overturned)} of ${counted(stats.reviews, "review")}`, `Appeals overturned ${whole(stats.overturned_on_appeal)} of ${whole(stats.appeals)}. Reviews go to doubtful comments, so this is not the AI's error rate.`],
    stats.audits
      ? ["Audited precision", percent(stats.audited_precision), `This share of the AI's removals is right, judged by ${counted(stats.audits, "random audit")}.${stats.audits < 100 ? " With so few, it is rough." : ""}${floor}`]
      : ["Audited precision", "None yet", stats.audit_rate || stats.min_precision ? "No audit of a removal has had its verdict." : "This server draws no audits. Its option --audit-rate turns them on."],
    ...(rules.length ? [["Always reviewed", counted(stats.required, "comment"), `These had a score of at least ${rules.join(" or ")}, and went before all others. They are ${percent(stats.required / Math.max(stats.queued, 1))} of those queued.`]] : []),
    ...(stats.verdicts_elsewhere || stats.unmatched_verdicts ? [["Judged elsewhere", ...elsewhere(stats)]] : []),
    ...(stats.reports ? [["Reported", counted(stats.reports, "report"), "While other comments wait, the reported ones get every other review."]] : []),
  ];
}

function agreement({ shadow_agreement: share, shadow_verdicts: counts }) {
  if (!counts) return ["None yet", "No comment that came in shadow has had a verdict."];
  const differences = `The AI would have removed ${whole(counts.only_ai_removes)} that the team kept, and kept ${whole(counts.only_team_removes)} that it removed.`;
  return [percent(share), `This is on ${counted(sum(Object.values(counts)), "judged comment")}, of which both remove ${whole(counts.both_remove)}. ${differences} It says nothing of those that nobody judged.`];
}

function elsewhere(stats) {
  const unmatched = stats.unmatched_verdicts ? ` Another ${whole(stats.unmatched_verdicts)} had a text that no comment has.` : "";
  return [counted(stats.verdicts_elsewhere, "verdict"), `The policy was given ${whole(stats.learnt_from_elsewhere)} of them to learn from.${unmatched}`];
}

// Only a verdict ends a wait, so the measured waits say nothing of a stall.
function waits(stats) {
  const last = stats.reviews ? `The last verdict came ${duration(stats.last_verdict_age_seconds)} ago.` : "No comment has had a verdict.";
  if (stats.status === "stalled") return ["Stalled", `${last} The oldest comment has waited ${duration(stats.backlog_age_seconds)} so far.`];
  if (!stats.reviews) return ["None yet", last];
  const method = `This is the median of the latest ${counted(Math.min(stats.reviews, 1000), "verdict")}.`;
  return [duration(stats.wait_median_seconds), `${method} Of those, 95% came within ${duration(stats.wait_p95_seconds)}. ${last}`];
}

function charts(day) {
  const unknown = day.arrivals.length * day.step_seconds < 86400 ? " Nothing was recorded in the shaded part." : "";
  return [
    made("h2", "The last day"),
    made("p", `A bar covers ${day.step_seconds / 60} minutes, and the last one is still filling.${unknown}`, { className: "quiet" }),
    chart("Arrivals", `${counted(sum(day.arrivals), "comment")} came.`, day, day.arrivals),
    chart("Reviews", `Reviewers gave ${counted(sum(day.reviews), "verdict")}.`, day, day.reviews),
    chart("Backlog", `It is now ${whole(day.backlog.at(-1))}.`, day, day.backlog),
  ];
}

function showFeed({ overturns = [], detail }) {
  const link = (id) => made("a", id, { href: `#history/${encodeURIComponent(id)}` });
  const cells = (one) => [link(one.id), fate(one.remove), one.correction ? "correction" : (CAUSES[one.cause] ?? one.cause), dayAndTime(one.time)];
  const shown = JSON.stringify(overturns);
  if (shown !== view.shown) element("overturns").replaceChildren(...overturns.reverse().map((one) => made("tr", cells(one).map((cell) => made("td", cell)))));
  view.shown = shown; // Rows that stay keep the keyboard's focus.
  if (detail) report(element("no-overturns"), "failed", "This list could not be loaded.", detail);
  else report(element("no-overturns"), "quiet", "", overturns.length ? "" : "No decision has been overturned yet.");
}
