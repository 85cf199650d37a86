// The backlog, the waits, the overturned decisions and the audited precision.
import { ask, element, tell } from "./page.js";

const LATEST = 10;
const whole = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const percent = (share) => `${(100 * share).toFixed(1)}%`;

function duration(seconds) {
  const [, size, unit] = [[172800, 86400, "days"], [7200, 3600, "h"], [100, 60, "min"], [0, 1, "s"]].find(([least]) => seconds >= least);
  return `${whole(Math.round((10 * seconds) / size) / 10)} ${unit}`;
}

function made(tag, content, className = "") {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...[content].flat());
  return node;
}

function tiles(stats) {
  const oldest = stats.waiting ? `The oldest has waited ${duration(stats.backlog_age_seconds)}. ` : "";
  const floor = stats.precision_bound === null ? "" : ` The floor is ${percent(stats.min_precision)}, and the audits show at least ${percent(stats.precision_bound)}.`;
  return [
    ["Backlog", counted(stats.waiting, "comment"), `${oldest}Reviewers hold ${whole(stats.handed_out)}. So far ${whole(stats.expired)} expired unreviewed.`],
    stats.reviews
      ? ["Wait for a verdict", duration(stats.wait_median_seconds), `This is the median of the latest ${counted(Math.min(stats.reviews, 1000), "verdict")}. Of those, 95% came within ${duration(stats.wait_p95_seconds)}.`]
      : ["Wait for a verdict", "None yet", "No comment has had a verdict."],
    ["Overturned", `${whole(stats.overturned)} of ${counted(stats.reviews, "review")}`, `Appeals overturned ${whole(stats.overturned_on_appeal)} of ${whole(stats.appeals)}. Reviews go to doubtful comments, so this is not the AI's error rate.`],
    stats.audits
      ? ["Audited precision", percent(stats.audited_precision), `This share of the AI's removals is right, judged by ${counted(stats.audits, "random audit")}.${stats.audits < 100 ? " With so few, it is rough." : ""}${floor}`]
      : ["Audited precision", "None yet", stats.audit_rate || stats.min_precision ? "No audit of a removal has had its verdict." : "This server draws no audits. Its option --audit-rate turns them on."],
  ];
}

export async function showOverview() {
  const stats = await ask("stats");
  if (stats.status === 403) {
    element("overview").hidden = true;
    return tell("The overview needs the platform's token. Sign out, and sign in with that.");
  }
  tell(stats.detail ?? "");
  if (stats.detail) return;
  element("synthetic").hidden = !stats.synthetic;
  element("source").textContent = `The policy ${stats.policy} has decided on ${counted(stats.submitted, "comment")}, and removed ${whole(stats.removed)} of them.`;
  element("tiles").replaceChildren(...tiles(stats).map(([title, value, note]) => made("section", [made("h2", title), made("b", value), made("p", note, "quiet")])));
  const { overturns = [] } = await ask(`overturns?after=${Math.max(stats.overturned + stats.overturned_on_appeal - LATEST, 0)}&limit=${LATEST}`);
  const cells = (one) => [one.id, one.remove ? "removed" : "kept", one.cause, new Date(one.time).toLocaleString([], { dateStyle: "short", timeStyle: "short" })];
  element("overturns").replaceChildren(...overturns.reverse().map((one) => made("tr", cells(one).map((cell) => made("td", cell)))));
  element("no-overturns").hidden = overturns.length > 0;
}
