// What a reviewer is told of a comment, and of what came of their choice.
import { fate, timeOfDay, whole } from "./common.js";

const WHY_NOT_YOURS = {
  taken: "Your time ran out, and another reviewer or device now has it.",
  reviewed: "Another reviewer has judged it.",
  judged: "You have already judged it.",
  removed_late: "The AI has removed it, now that its audits allow that.",
  expired: "It has expired, so the AI's decision stands.",
  withdrawn: "It has been deleted.",
  skipped: "You have skipped it.",
  not_yours: "It has gone back to the queue.",
};
const OVERRULED = {
  appeal: "because an appeal or a lead has decided it",
  policy: "because the policy allows for mistakes, and the other evidence outweighs one verdict",
};

export const takesAVerdict = (state) => !(state in WHY_NOT_YOURS);
export const choiceOf = (verdict) => (verdict.violating ? "remove" : "keep");
const under = (verdict) => (verdict.reason ? ` under the rule “${verdict.reason}”` : "");

// These return the words before the comment's id, and those after it.
export function whose(comment, state) {
  if (state === "yours") return ["Comment ", ` is yours until ${timeOfDay(comment.lease_end)}.`];
  if (state === "lapsed") return ["Your time on comment ", " ran out. Nobody else has it yet, so your verdict still counts."];
  return ["Comment ", ` is no longer with you. ${WHY_NOT_YOURS[state]}`];
}

export const ofAGroup = (group) => `This is one of ${whole(group.size)} copies. Your verdict counts for all.`;

export const correcting = (verdict) => [`You chose to ${choiceOf(verdict)} comment `, `${under(verdict)}. Choose again.`];

// These return the kind of a report, its heading, and the rest.
export function stored(verdict, reply, isACorrection) {
  const inShadow = "would_remove" in reply;
  const standing = inShadow ? `It came in shadow mode, and is ${fate(reply.removed_now)}` : `It ${reply.overturned ? "is now" : "stays"} ${fate(reply.removed_now)}`;
  const rest = [
    `You chose to ${choiceOf(verdict)} ${isACorrection ? "that" : "the last"} comment${under(verdict)}.`,
    isACorrection ? "" : `The AI ${inShadow ? "would have" : "had"} ${fate(reply.would_remove ?? reply.remove)} it, at a risk of ${Math.round(100 * reply.risk)}%.`,
    reply.overruled_by ? `${standing}, ${OVERRULED[reply.overruled_by]}.` : `${standing}.`,
    reply.second_opinion ? "It will get a second verdict." : "",
  ];
  const heading = isACorrection ? "Corrected" : "Stored";
  return [reply.overruled_by ? "pending" : "done", reply.overruled_by ? `${heading}, but not followed.` : `${heading}.`, rest.filter(Boolean).join(" ")];
}

export function refused(verdict, reply, state) {
  return ["failed", "Not stored.", `Your choice to ${choiceOf(verdict)} that comment was not taken. ${WHY_NOT_YOURS[state] ?? reply.detail}`];
}

export function skipped(state) {
  if (state === "skipped") return ["done", "Skipped.", "The last comment goes to another reviewer, or comes back later."];
  return ["failed", "Not skipped.", WHY_NOT_YOURS[state] ?? "Your time on the last comment had run out, so it was back in the queue."];
}
