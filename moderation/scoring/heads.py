"""Which of a model's outputs are risk scores. The policies take a high score on any head for a likely violation."""

from collections.abc import Iterable

from moderation.reading import announce_left_out, announce_renaming, meaning, normal_name, renaming, risky_classes
from moderation.runtime.errors import ModerationError

CHOOSE = "--head, or `heads` in params.yaml"


def head_names(names: Iterable[object], model: str) -> list[str]:
    """Return the names as the reader of a scores table will spell them."""
    given = list(map(str, names))
    heads = [normal_name(name) for name in given]
    if "" in heads or len(set(heads)) < len(heads):
        raise ModerationError(f"{model}: its heads are {given}. Give each a name that differs by more than its case.")
    return heads


def choose_heads(available: list[str], wanted: list[str] | None, model: str) -> list[str]:
    """Return the wanted heads, or all but the harmless ones. They go by name, since models order them differently."""
    meanings = {head: meaning(head, available) for head in available}
    if wanted is not None:
        asked = list(dict.fromkeys(map(normal_name, wanted)))
        announce_renaming(names := renaming(asked, available), model)
        chosen = [names.get(head, head) for head in asked]
        if unknown := [head for head in chosen if head not in available]:
            raise ModerationError(f"{model} has no head {', '.join(unknown)}. Choose from: {', '.join(available)}.")
        if refused := [head for head in chosen if meanings[head] == "harmless"]:
            raise ModerationError(f"{model}: a high {refused[0]} is no sign of a violation. Choose other heads.")
        return chosen
    harmless = [head for head in available if meanings[head] in ("harmless", "identity")]
    if "unclear" in meanings.values() or harmless == available:
        raise _ask_for_heads(available, model)
    announce_left_out(harmless, model)
    return [head for head in available if head not in harmless]


def choose_classes(classes: list[str], wanted: list[str] | None, model: str, otherwise: str = "") -> list[str]:
    """Choose among classes that exclude each other. One of them must be harmless, so we have to know which."""
    if wanted is not None:
        chosen = choose_heads(classes, wanted, model)
        if len(chosen) == len(classes):
            raise ModerationError(f"{model}: these classes sum to 1, so one of them is harmless. Leave it out.")
        return chosen
    if (risky := risky_classes(classes, model, CHOOSE)) is None:
        raise _ask_for_heads(classes, model, otherwise)
    if len(classes) > 2:
        announce_left_out([name for name in classes if name not in risky], model)
    return risky


def _ask_for_heads(available: list[str], model: str, otherwise: str = "") -> ModerationError:
    cause = f"{model}: cannot tell which of {', '.join(available)} mean a violation."
    return ModerationError(f"{cause} Name those by {CHOOSE}.{otherwise}")
