"""What the name of a class says: whether it is a risk or harmless. Names are judged by English words."""

import re
from collections.abc import Iterable
from typing import Literal

from moderation.reading.names import IDENTITIES, normal_name
from moderation.runtime.console import notice, warn

Meaning = Literal["risk", "harmless", "identity", "unclear", "unknown"]
_RISK = (
    r"(toxic|hate|offens|off$|abus|insult|obscen|threat|harass|(cyber)?bully|profan|sexual|sexis|racis|misogyn|violen"
    r"|violat|harm(ful|$)|spam|nsfw|rude|aggress|attack|flagged|bad$)[a-z]*"
)
_HARMLESS = (
    r"(neutral|normal|clean|ok|okay|fine|good|safe|sfw|benign|harmless|innocuous|inoffensive|acceptable|allowed|civil"
    r"|appropriate|polite|respectful|friendly|healthy|legit|legitimate|ham|none|neither|no|not|false)"
)
_NOUN = r"(_(text|comment|content|speech|language|post|for_work))?"
_UNCLEAR = r"^(positive|negative|pos|neg|other)$|(^|_)(not|non|no|free)(_|$)"
_NOT_HARMLESS = rf"(not|non|un|in|im|dis)_?{_HARMLESS}{_NOUN}"
_UNDECIDED = (
    r"pending|(awaiting|waiting|needs)(_\w+)?|(in|under|for|to)_review|(on_)?hold|held|queued|open|new|todo|tbd|premod"
    r"|un(reviewed|labell?ed|annotated|moderated|decided|known|sure|clear|certain)|not_(sure|reviewed|labell?ed)"
    r"|(can_?not|can'?t|do_?not|don'?t)_(tell|say|know)|skip(ped)?|ignored?|escalated?|deferred|\?"
)
_BETWEEN = r"controversial|borderline"
_LONGEST_VERDICT = 200


def meaning(head: str, others: Iterable[str] = ()) -> Meaning:
    """Return what the name says. "Unclear" names could mean either; of "unknown" ones we have no opinion."""
    head = re.sub(r"^(is|label)_(?=\D)", "", head)
    if head in IDENTITIES:
        return "identity"
    opposites = "|".join([_RISK + _NOUN, *map(re.escape, others)])
    if re.fullmatch(rf"{_HARMLESS}{_NOUN}|(not|non|no|un)_?({opposites})", head):
        return "harmless"
    if re.fullmatch(_NOT_HARMLESS, head):
        return "risk"
    if re.search(_UNCLEAR, head):
        return "unclear"
    return "risk" if re.search(rf"(^|_){_RISK}", head) else "unknown"


def class_name(cell: str) -> str:
    """Return a class that stands in a cell as the name of a head."""
    return normal_name(cell.strip().strip(".!\"'"))


def is_undecided(cell: str) -> bool:
    """Return whether the class says that nobody has given a verdict."""
    return re.fullmatch(_UNDECIDED, class_name(cell[:_LONGEST_VERDICT])) is not None


def verdict(cell: str) -> float:
    r"""Return 1 for a word such as unsafe, 0 for one such as safe, 0.5 for one between, and NaN for anything else.

    A guard model may put a caption before its verdict, and follow it with the categories that were violated.

    >>> [verdict(cell) for cell in ("unsafe\nS1", "Safety: Safe\nCategories: None", "Safe: no", "Category: None")]
    [1, 0, 1, nan]
    """
    cell = cell[:_LONGEST_VERDICT]
    if guard := re.match(r"\W*(unsafe)(\s|[,;:(]|\\n)(?!\s*(no|false)\b)", cell, re.IGNORECASE):
        return _of_a_word(guard[1])
    if not (captioned := re.match(r"\W*([a-z][a-z _]*)\W?:\s*([^\n\r,;\\]+)", cell, re.IGNORECASE)):
        return _of_a_word(cell)
    caption, said = class_name(captioned[1]), _of_a_word(captioned[2])
    if class_name(captioned[2]) in ("yes", "no", "true", "false"):
        return {"risk": said, "harmless": 1 - said}.get(meaning(caption.removesuffix("_request")), float("nan"))
    return float("nan") if "categor" in caption else said


def _of_a_word(word: str) -> float:
    word = class_name(word)
    if re.fullmatch(f"{_RISK}{_NOUN}|{_NOT_HARMLESS}|yes|true", word):
        return 1
    return 0.5 if re.fullmatch(_BETWEEN, word) else 0 if meaning(word) == "harmless" else float("nan")


def risky_classes(classes: list[str], model: str, remedy: str) -> list[str] | None:
    """Of classes that exclude each other, return those that violate, or None if their names do not tell."""
    meanings = [meaning(name, classes) for name in classes]
    if len(classes) == 2 and meanings.count("risk") == 1:
        return [classes[meanings.index("risk")]]
    if sorted(classes) in (["label_0", "label_1"], ["0", "1"]):
        warn(f"{model} does not name its classes. Taking {max(classes)} as violating; or choose by {remedy}.")
        return [max(classes)]
    if "harmless" not in meanings or "unclear" in meanings:
        return None
    return [name for name, said in zip(classes, meanings, strict=True) if said not in ("harmless", "identity")] or None


def announce_left_out(heads: list[str], owner: object) -> None:
    if heads:
        notice(f"{owner}: leaving out {', '.join(heads)}, as no sign of a violation.")
