// Showing a comment's text so that nothing of it is missed or misread.
import { made } from "./common.js";

const INVISIBLE = /^[\s\p{Cc}\p{Cf}\p{Default_Ignorable_Code_Point}\u2800]*$/u;
const RIGHT_TO_LEFT = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

// Browsers go by the first letter, which is often that of a Latin @name. This goes by most of the other letters.
export function directionOf(text) {
  const letters = (text ?? "").replace(/@[\w.-]+|https?:\/\/\S+/g, "").match(/\p{L}/gu) ?? [];
  return 2 * letters.filter((letter) => RIGHT_TO_LEFT.test(letter)).length > letters.length ? "rtl" : "ltr";
}

export function noteOn(text) {
  if (text === null) return "This comment has no text here. Look it up on your platform by its id.";
  if (text === "") return "The text of this comment is empty.";
  return INVISIBLE.test(text) ? "The text of this comment has only spaces or invisible characters." : "";
}

// This returns the terms and descriptions of a list. A url is shown as text, and is never a link.
export function described(entries) {
  return Object.entries(entries).flatMap(([term, text]) => (text ? [made("dt", term), made("dd", text, { dir: directionOf(text) })] : []));
}
