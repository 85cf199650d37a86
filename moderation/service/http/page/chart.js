// A bar for each step of the last day. The labels are plain text, so they keep their size at any width.
import { made, timeOfDay, whole } from "./common.js";

const DAY_SECONDS = 86400, HEIGHT = 100;

function drawn(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function chart(title, note, day, values) {
  const steps = DAY_SECONDS / day.step_seconds, missing = steps - values.length, most = Math.max(...values);
  const timeAt = (step) => timeOfDay(Date.parse(day.start) + (step - missing) * day.step_seconds * 1000);
  const bars = values.map((value, at) => {
    const height = value && Math.max((HEIGHT * value) / most, 2);
    const place = { x: missing + at + 0.1, y: HEIGHT - height, width: 0.8, height };
    return drawn("rect", place, drawn("title", {}, `From ${timeAt(missing + at)}: ${whole(value)}`));
  });
  const unknown = drawn("rect", { class: "unknown", width: missing, height: HEIGHT });
  const frame = { viewBox: `0 0 ${steps} ${HEIGHT}`, preserveAspectRatio: "none", role: "img", "aria-label": `${title}. ${note}` };
  const ticks = [`${timeAt(0)} yesterday`, timeAt(steps / 2), "now"].map((tick) => made("span", tick));
  return made("figure", [
    made("figcaption", [made("b", title), " ", made("span", `${note} The tallest bar is ${whole(most)}.`, { className: "quiet" })]),
    drawn("svg", frame, unknown, ...bars),
    made("div", ticks, { className: "ticks quiet" }),
  ]);
}
