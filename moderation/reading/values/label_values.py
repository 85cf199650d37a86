"""What to tell of the values in a column of labels: which violate, which count as fine, and which need an option."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from moderation.reading.layout import Layout
from moderation.reading.meanings import is_undecided
from moderation.reading.roles.classes import EMPTY_LIST, NO_LABEL, Classes
from moderation.reading.roles.column_types import MOST_CLASSES
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import VALUE, listed, spelled


def announce_values(column: Classes, named: list[str]) -> None:
    """Say which values violate and which count as fine. Warn if one of those could mean something else."""
    place = f"{column.table.path}, column {column.name}"
    of_fine_rows = {value for classes in column.classes if set(named).isdisjoint(classes) for value in classes}
    fine = [value for value in column.counts if value in of_fine_rows and column.keys[value] != NO_LABEL]
    said = f"these count as fine: {listed(value[:100] for value in fine[:MOST_CLASSES])}."
    notice(f"{place}: of {column.listing}, these violate: {listed(named)}.")
    meanings = {value: column.meanings.get(value, "unknown") for value in fine}
    words = [value for value in named if isinstance(column.keys.get(value), str)]
    unsure = [value for value in fine if meanings[value] not in ("harmless", "risk")]
    if undecided := _undecided(column, fine):
        mend = _leaving_out(undecided, column.layout)
        warn(f"{place}: {said} If {' or '.join(undecided)} is no verdict, give {spelled(**mend)}.", **mend)
    elif alike := [one for one in fine if meanings[one] != "harmless" and _has_any(words, one)]:
        remedy = spelled(violating=[*named, *alike[:MOST_CLASSES]])
        warn(f"{place}: {said} Some of them have a violating value in them. If they violate too, give {remedy}.")
    elif len(fine) > 1 and unsure:
        remedy = spelled(**_leaving_out([VALUE], column.layout))
        warn(f"{place}: {said} If one of them means that nobody has decided, as pending does, give {remedy}.")
    _announce_empty_lists(column, place, bool(fine))


def _announce_empty_lists(column: Classes, place: str, has_fine_classes: bool) -> None:
    lists = np.array([items == [] for items in column.lists])
    if not (rows := int(lists[column.codes].sum())) or {EMPTY_LIST, ""} & column.ignored:
        return
    said = f"{place}: an empty list, as in {rows:,} of its cells,"
    if column.harmless_class is not None:
        return notice(f"{said} is no label, since fine comments have the class {listed([column.harmless_class])}.")
    remedy = f"If nobody has labelled those, give {spelled(**_leaving_out([EMPTY_LIST], column.layout))}."
    (warn if has_fine_classes else notice)(f"{said} counts as fine. {remedy}")


def _undecided(column: Classes, values: Iterable[str]) -> list[str]:
    """Return the values whose names say that nobody has decided. Ignore may also be the verdict for fine."""
    has_fine = column.harmless_class is not None or 0 in column.keys.values()
    return [value for value in values if is_undecided(value) and (has_fine or "ignore" not in value.lower())]


def doubt_of_values(column: Classes) -> Doubt:
    cause = f"{column.odd_cell()} The column's values are {column.listing}."
    words = [value for value in column.counts if column.keys[value] not in (0, 1)]
    undecided = _undecided(column, words) if len(column.counts) > 2 else []
    mend = _leaving_out(undecided, column.layout) if undecided else {}
    rest = f" If {' or '.join(undecided)} is no verdict, give {spelled(**mend)}." if undecided else ""
    if undecided and undecided == words:
        return Doubt(cause + rest, **mend)
    likely = _likely_violating(column, undecided)
    example = f", as in {spelled(violating=likely)}" if likely else ""
    remedy = f"Name each one that violates with {spelled(violating=VALUE)}{example}."
    if not mend and not likely and len(column.counts) > 2:
        rest = f" Name any that is no verdict, such as one for pending, with {spelled(unlabelled=VALUE)}."
    if column.layout and column.harmless_class is not None and [] in column.lists and not mend:
        rest = f" An empty list is no label here, so add {spelled(skip_incomplete=True)} to leave those rows out."
    return Doubt(f"{cause} {remedy}{rest}", violating=likely or [VALUE], **mend)


def _likely_violating(column: Classes, undecided: list[str]) -> list[str]:
    """Return the classes whose names say that they violate, if all of them do or all the others are harmless."""
    if {column.keys[value] for value in column.counts} == {1, NO_LABEL}:
        return ["1"]
    if len(column.counts) > MOST_CLASSES:
        return []
    meanings = {value: column.meanings[value] for value in column.counts if value not in undecided}
    others = [value for value, said in meanings.items() if said != "harmless"]
    risks = [value for value in others if meanings[value] == "risk"]
    if len(meanings) == 2 and len(risks) == 1:
        return risks
    return others if len(others) < len(meanings) and (len(others) == 1 or risks == others) else []


def _has_any(words: list[str], value: str) -> bool:
    return any(re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W_])", value, re.IGNORECASE) for word in words)


def _leaving_out(values: list[str], layout: Layout | None) -> dict[str, Any]:
    """Return the options that make these values no label, and that let a command go on without their rows."""
    skipping = {} if getattr(layout, "estimate", False) else {"skip_incomplete": True}
    return {"unlabelled": [*(layout.unlabelled if layout else ()), *values], **skipping}
