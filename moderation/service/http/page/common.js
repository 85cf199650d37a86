// What every view needs: the session, requests, and elements. Whatever a user wrote only ever becomes a text node.
const SLOW_MS = 2000, PATIENCE_MS = 8000;
const SLOW = "The server is slow to answer.";

export const element = (id) => document.getElementById(id);
export const session = () => JSON.parse(sessionStorage.getItem("session"));
export const whole = (number) => number.toLocaleString("en");
export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
export const timeOfDay = (time) => new Date(time).toLocaleTimeString([], { timeStyle: "short" });
export const dayAndTime = (time) => new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
export const fate = (removed) => (removed ? "removed" : "kept");
export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

export function made(tag, content, properties = {}) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...[content].flat());
  return node;
}

export function tell(problem) {
  element("problem").textContent = problem;
  element("problem").hidden = !problem;
}

// The kind is "done", "failed" or "pending". Each has a sign and a colour of its own.
export function report(node, kind = "", heading = "", rest = "") {
  node.className = kind;
  node.replaceChildren(...(heading ? [made("b", heading), " "] : []), rest);
}

export function offerRules(select, chosen = "", numbered = false) {
  const { rules } = session();
  const options = rules.map((rule, at) => new Option(numbered && at < 9 ? `${at + 1}. ${rule}` : rule, rule));
  select.replaceChildren(new Option("None named", ""), ...options);
  select.value = rules.includes(chosen) ? chosen : "";
  select.parentElement.hidden = !rules.length;
}

// This returns the reply's body, with its status as `code`. That is 0 if the server did not answer.
export async function ask(path, body, token = session()?.token) {
  const slow = setTimeout(() => element("problem").hidden && tell(SLOW), SLOW_MS);
  try {
    const reply = await fetch(`v1/${path}`, {
      method: body ? "POST" : "GET",
      headers: { Authorization: `Bearer ${token}` },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (reply.status === 401 && token === session()?.token) dispatchEvent(new Event("refused-token"));
    const text = (await reply.text()).replace(/"id":(-?\d+)(?=[,}])/g, '"id":"$1"'); // JavaScript would round a long number.
    const answer = { ...JSON.parse(text || "{}"), code: reply.status };
    if (reply.ok || answer.detail) return answer;
  } catch {
    // A proxy's own reply says no more of what has happened than silence does.
  } finally {
    clearTimeout(slow);
    if (element("problem").textContent === SLOW) tell("");
  }
  return { code: 0, detail: "The server does not answer." };
}
