"""Which of a model's outputs are risk scores. The policies take a high score on any head for a likely violation."""

import re
from collections.abc import Iterable
from typing import Literal

from moderation.reading.cells import normal_name
from moderation.reading.jigsaw import IDENTITIES
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

Meaning = Literal["risk", "harmless", "identity", "unclear", "unknown"]
CHOOSE = "--head, or `heads` in params.yaml"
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


def head_names(names: Iterable[object], model: str) -> list[str]:
    """Return the names as the reader of a scores table will spell them."""
    given = list(map(str, names))
    heads = [normal_name(name) for name in given]
    if "" in heads or len(set(heads)) < len(heads):
        raise ModerationError(f"{model}: its heads are {given}. Give each a name that differs by more than its case.")
    return heads


def meaning(head: str, others: Iterable[str] = ()) -> Meaning:
    """Return what the name says. "Unclear" names could mean either; of "unknown" ones we have no opinion."""
    head = re.sub(r"^(is|label)_(?=\D)", "", head)
    if head in IDENTITIES:
        return "identity"
    opposites = "|".join([_RISK + _NOUN, *map(re.escape, others)])
    if re.fullmatch(rf"{_HARMLESS}{_NOUN}|(not|non|no|un)_?({opposites})", head):
        return "harmless"
    if re.fullmatch(rf"(not|non|un|in|im|dis)_?{_HARMLESS}{_NOUN}", head):
        return "risk"
    if re.search(_UNCLEAR, head):
        return "unclear"
    return "risk" if re.search(rf"(^|_){_RISK}", head) else "unknown"


def choose_heads(available: list[str], wanted: list[str] | None, model: str) -> list[str]:
    """Return the wanted heads, or all but the harmless ones. They go by name, since models order them differently."""
    meanings = {head: meaning(head, available) for head in available}
    if wanted is not None:
        chosen = list(dict.fromkeys(map(normal_name, wanted)))
        if unknown := [head for head in chosen if head not in available]:
            raise ModerationError(f"{model} has no head {', '.join(unknown)}. Choose from: {', '.join(available)}.")
        if refused := [head for head in chosen if meanings[head] == "harmless"]:
            raise ModerationError(f"{model}: a high {refused[0]} is no sign of a violation. Choose other heads.")
        return chosen
    harmless = [head for head in available if meanings[head] in ("harmless", "identity")]
    if "unclear" in meanings.values() or harmless == available:
        raise _ask_for_heads(available, model)
    if harmless:
        notice(f"{model}: leaving out {', '.join(harmless)}, as no sign of a violation.")
    return [head for head in available if head not in harmless]


def choose_classes(classes: list[str], wanted: list[str] | None, model: str) -> list[str]:
    """Choose among classes that exclude each other. One of them must be harmless, so we have to know which."""
    meanings = [meaning(name, classes) for name in classes]
    if wanted is not None:
        chosen = choose_heads(classes, wanted, model)
        if len(chosen) == len(classes):
            raise ModerationError(f"{model}: these classes sum to 1, so one of them is harmless. Leave it out.")
        return chosen
    if len(classes) == 2 and meanings.count("risk") == 1:
        return [classes[meanings.index("risk")]]
    if classes in (["label_0", "label_1"], ["0", "1"]):
        notice(f"Warning: {model} does not name its classes. Taking {classes[1]} as violating; or choose by {CHOOSE}.")
        return classes[1:]
    if "harmless" not in meanings:
        raise _ask_for_heads(classes, model, " If a comment can have several at once, set the activation to sigmoid.")
    return choose_heads(classes, None, model)


def _ask_for_heads(available: list[str], model: str, otherwise: str = "") -> ModerationError:
    cause = f"{model}: cannot tell which of {', '.join(available)} mean a violation."
    return ModerationError(f"{cause} Name those by {CHOOSE}.{otherwise}")
