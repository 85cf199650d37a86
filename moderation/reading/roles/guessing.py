"""Which columns hold a model's scores, when no option says. docs/reference/other-tools.md lists the rules in order."""

import re
from collections.abc import Collection

from moderation.formats.scores import SCORE_PREFIX
from moderation.reading.files.nested import opened
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.meanings import meaning
from moderation.reading.names import (
    CLASS_KEYS,
    DETOXIFY_HEADS,
    JIGSAW_COLUMNS,
    LABEL_COLUMNS,
    ONLY_LABELS,
    SCORE_KEYS,
    TEXT_COLUMNS,
    WIKIPEDIA_LABELS,
    is_by_people,
    is_id,
    is_prediction,
    normal_name,
    parent_and_key,
)
from moderation.reading.roles.column_types import (
    has_fractions,
    holds_true_or_false,
    holds_verdicts,
    is_from_a_model,
    numbers_in,
)
from moderation.reading.roles.labels_and_texts import usual_labels
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, Blank, listed, spelled

PREFIXES = (SCORE_PREFIX, "score.", "scores.")
_PLATFORMS_OWN = re.compile(r"score[._](is_)?hidden|score[._](up|down)(votes|s)?")
_BESIDE_VOTES = {"score_hidden", "hide_score", "subreddit", "ups", "downs", "permalink", "created_utc", "upvote_ratio"}
_ANY_SCORE = re.compile(
    r"((model|pred|predicted)_)?(score|prob|proba|probability|confidence|risk|prediction|pred)(_score)?"
)
_RATERS = re.compile(r"count|(.*_)?annotator_count|(n|num)_(annotators|raters)")
_SERVICES = {
    "Perspective": re.compile(r"(?:^|\.)attribute_?scores\.([^.]+)\.summary_?score\.value$"),
    "a moderation service": re.compile(r"(?:^|\.)category_scores\.([^.]+)$"),
}
_PERSPECTIVES = re.compile(
    r"(toxicity|severe_toxicity|identity_attack|insult|profanity|threat|sexually_explicit)(_experimental)?(@\d+)?"
)
_PARTS = re.compile(r"(^|\.)(attribute_?scores|category_scores|category_applied_input_types|categories)\.")


def guess_scores(table: InputTable, layout: Layout) -> tuple[InputTable, list[str]]:
    """Return the table, with any nested columns opened that had to be, and the columns of scores."""
    table = opened(table, [name for name in table.names if name.startswith(PREFIXES) or name in ("score", "scores")])
    if not (names := _by_known_name(table, layout)):
        closed = (*TEXT_COLUMNS, *LABEL_COLUMNS, *layout.label_names, normal_name(layout.text or ""))
        closed += (*table.items, *(name.partition(".*")[0] for name in table.items if is_by_people(name)))
        table = opened(table, [name for name in table.names if name not in closed])
        if not (names := _by_known_name(table, layout) or _by_content(table, layout)):
            raise _no_scores(table, layout)
    if own := [name for name in table.names if _is_platforms_own(table, name) and name not in names]:
        notice(
            f"{table.path}: taking {listed(own)} for the platform's own, such as votes, and not for a model's scores."
        )
    return table, names


def _by_known_name(table: InputTable, layout: Layout) -> list[str]:
    """Go by names that are known to be those of scores."""
    free = _free(table, layout)
    prefixed = [name for name in free if name.startswith(PREFIXES) and name not in PREFIXES]
    if prefixed := [name for name in prefixed if not is_in_response(table, name) and not _is_no_score(table, name)]:
        return _score_of_pair(table, prefixed) or prefixed
    service, names = response_columns(table)
    known = [name for name in free if name in JIGSAW_COLUMNS]
    if detoxify := _jigsaw_scores(table, known):
        return _announced(table, _with_perspectives(table, detoxify, free))
    if "score" in free and not known and not _is_platforms_own(table, "score", layout.scale):
        return _announced(table, ["score"])
    if names:
        heads = ", ".join(filter(None, map(head_in_response, names)))
        notice(f"{table.path}: taking the scores of {service}'s responses: {heads}.")
    return names


def _by_content(table: InputTable, layout: Layout) -> list[str]:
    """Go by what the columns hold, and by what their names suggest."""
    free = [name for name in _free(table, layout) if not is_by_people(name) and not is_id(name)]
    counted = any(map(_RATERS.fullmatch, table.names))
    numeric = [name for name in free if could_be_scores(table, name, layout.scale, counted)]
    parents = dict.fromkeys(filter(None, (parent_and_key(name)[0] for name in numeric)))
    if objects := list(filter(None, (_scores_in_object(table, parent, layout.scale or 1) for parent in parents))):
        return _announced(table, objects[0]) if len(objects) == 1 else []
    if any(name in JIGSAW_COLUMNS and name not in numeric for name in free) and not layout.scale:
        numeric = [name for name in numeric if name not in JIGSAW_COLUMNS]
    risks = [name for name in numeric if "." not in name and meaning(name) == "risk" and not counted]
    others = [name for name in numeric if _ANY_SCORE.fullmatch(name)]
    others = others or [name for name in free if is_prediction(name) and holds_verdicts(table, name)]
    return _announced(table, risks or (others if len(others) == 1 else []))


def _free(table: InputTable, layout: Layout) -> list[str]:
    labels = {column for name in layout.label_names for column in table.under(name)}
    return [name for name in table.names if name not in labels]


def _announced(table: InputTable, names: list[str]) -> list[str]:
    if names:
        notice(f"{table.path}: taking {listed(names)} as a model's scores. If not, give {spelled(score=COLUMN)}.")
    return names


def _jigsaw_scores(table: InputTable, known: list[str]) -> list[str]:
    """Return those of the `known` columns that hold a model's scores.

    Jigsaw's labels and Detoxify's scores share names, so the values have to tell.
    """
    if any(name.endswith("annotator_count") for name in table.names):
        return []
    from_a_model = [name for name in known if is_from_a_model(table, name)]
    by_detoxifys_script = "input_text" in table and from_a_model and set(known) <= set(DETOXIFY_HEADS)
    if from_a_model == known or by_detoxifys_script:
        return known
    labels, heads = ([name for name in known if name in names] for names in (ONLY_LABELS, DETOXIFY_HEADS))
    apart = set(heads).isdisjoint(WIKIPEDIA_LABELS) and not any(has_fractions(table, name) for name in labels)
    return heads if apart and heads == from_a_model else []


def _with_perspectives(table: InputTable, names: list[str], free: list[str]) -> list[str]:
    """Add the columns that have Perspective's names for kinds of harm, with or without a version such as @6."""
    return [one for one in free if one in names or (_PERSPECTIVES.fullmatch(one) and is_from_a_model(table, one))]


def _is_no_score(table: InputTable, name: str) -> bool:
    return _PLATFORMS_OWN.fullmatch(name) is not None or holds_true_or_false(table, name)


def _is_platforms_own(table: InputTable, name: str, scale: float | None = None) -> bool:
    """Return whether the column is the platform's own, such as Reddit's score, and not a model's.

    A platform's score counts votes, so it is a whole number.
    """
    if name != "score":
        return _PLATFORMS_OWN.fullmatch(name) is not None
    numbers = numbers_in(table, name)
    if not len(numbers) or has_fractions(table, name):
        return False
    return not _BESIDE_VOTES.isdisjoint(table.names) or bool(numbers.min() < 0 or numbers.max() > (scale or 1))


def _score_of_pair(table: InputTable, names: Collection[str]) -> list[str]:
    """Of an object such as {"label": "toxic", "score": 0.9}, return the score."""
    keyed = [name for name in names if parent_and_key(name)[0] and parent_and_key(name)[1] in SCORE_KEYS]
    classes = (parent_and_key(name)[0] + key for name in keyed for key in CLASS_KEYS)
    return keyed if len(keyed) == 1 and any(name in table for name in classes) else []


def could_be_scores(table: InputTable, name: str, scale: float | None, counted: bool) -> bool:
    """Return whether the column's numbers could be a model's. `counted` says that the table counts raters.

    A value out of range does not rule a column out. It is refused with its row once the column is read.
    """
    if not len(numbers_in(table, name)) or _is_platforms_own(table, name, scale):
        return False
    return not counted if scale and scale > 1 else is_from_a_model(table, name)


def is_within(table: InputTable, name: str, top: float) -> bool:
    numbers = numbers_in(table, name)
    return bool(len(numbers) and ((numbers >= 0) & (numbers <= top)).mean() > 0.9)


def _scores_in_object(table: InputTable, parent: str, top: float) -> list[str]:
    """Return all the object's scores, if its name or its keys say that it holds any."""
    keys = {name: key for name in table.names if (key := name.removeprefix(parent)) != name and "." not in key}
    classes = [name for name, key in keys.items() if meaning(key, keys.values()) in ("risk", "harmless")]
    names = [name for name in keys if is_within(table, name, top) or (name in classes and len(numbers_in(table, name)))]
    says_so = set(classes) & set(names) or re.search(r"score|prob", parent) or is_prediction(parent)
    return _score_of_pair(table, names) or (names if says_so else [])


def _no_scores(table: InputTable, layout: Layout) -> Doubt:
    """Return the error for a table in which no column is plainly a model's score. It names those that could be."""
    free = [name for name in _free(table, layout) if name not in LABEL_COLUMNS and not is_id(name)]
    parts = [f"{table.path}: no column score_<head>, and none that is plainly a model's score. {table.listing}"]
    numeric = {name: numbers for name in free if len(numbers := numbers_in(table, name))}
    risks = [name for name in numeric if meaning(parent_and_key(name)[1]) == "risk" and not is_by_people(name)]
    top = max((numeric[name].max() for name in risks), default=0)
    if top > 1 and not layout.scale and not any(map(_RATERS.fullmatch, table.names)):
        parts.append(f"{listed(risks)} hold numbers up to {top:g}. {scale_remedy(top)}")
        return Doubt(" ".join(parts), scale=usual_scale(top))
    if shared := [name for name in free if name in JIGSAW_COLUMNS]:
        parts.append(
            f"{listed(shared)} could be labels or scores, as Jigsaw's labels and Detoxify's scores share names."
        )
    if "score" in numeric and _is_platforms_own(table, "score", layout.scale):
        parts.append("The column score holds whole numbers, as a platform's votes do.")
    likely = [name for name in free if is_from_a_model(table, name) and is_within(table, name, 1)]
    if layout.label or layout.labels is not None or usual_labels(table):  # Otherwise verdicts are likely the labels.
        likely += [name for name in free if holds_verdicts(table, name) and not holds_true_or_false(table, name)]
    likely = list(dict.fromkeys(_as_last_item(table, name) for name in likely))
    if likely:
        parts.append(f"These could be scores: {listed(likely)}.")
    scale = spelled(scale=Blank("N"))
    parts.append(f"Name each score with {spelled(score=COLUMN)}, and add {scale} if they go from 0 to N.")
    parts.append("Comments that have no scores yet get them from `moderation score`.")
    return Doubt(" ".join(parts), score=[COLUMN])


def _as_last_item(table: InputTable, name: str) -> str:
    """Return the path to the last item, for a field of a list that has several, such as a comment's revisions."""
    found = re.fullmatch(r"(.*?)\.\d+(\..+)", name)
    return f"{found[1]}.-1{found[2]}" if found and f"{found[1]}.1{found[2]}" in table else name


def head_in_response(column: str) -> str | None:
    return next((found[1] for pattern in _SERVICES.values() if (found := pattern.search(column))), None)


def is_in_response(table: InputTable, column: str) -> bool:
    """Return whether a service wrote the column. OpenAI's flags are its scores over a threshold, and no labels."""
    part = _PARTS.search(column) or re.search(r"(^|\.)flagged$", column)
    parent = column[: part.end(1)] if part else None
    return parent is not None and any(name.startswith(parent) and head_in_response(name) for name in table.names)


def response_columns(table: InputTable) -> tuple[str, list[str]]:
    """Return the service, and the columns of its scores."""
    return of_one_service([name for name in table.names if head_in_response(name) and table.sample.filled(name).any()])


def of_one_service(names: Collection[str]) -> tuple[str, list[str]]:
    """Return the first service that has written some of these columns, and those of its scores."""
    for service, pattern in _SERVICES.items():
        columns = dict[str, str]()
        for name in filter(pattern.search, names):
            columns.setdefault(name.replace("/", "_"), name)  # OpenAI's client writes hate/threatening both ways.
        if columns:
            return service, list(columns.values())
    return "", []


def usual_scale(largest: float) -> int:
    """Return the top of the scale on which this is likely the largest score."""
    return next((top for top in (5, 7, 10, 100, 1000) if largest <= top), int(min(largest, 1e15)) + 1)


def scale_remedy(largest: float) -> str:
    example = spelled(scale=usual_scale(largest))
    return f"If the model's scores go from 0 to N, give {spelled(scale=Blank('N'))}, as in {example}."
