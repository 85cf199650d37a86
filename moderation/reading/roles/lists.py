"""Columns that lie in a list: finding those that could hold labels, and telling of the items that a path leaves out."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from moderation.reading.files.nested import is_nested
from moderation.reading.files.paths import (
    EACH,
    Pick,
    Route,
    Step,
    as_text,
    first_values,
    follow,
    gathering,
    leaves,
    route_of,
    values_in,
)
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.names import CLASS_KEYS, normal_name
from moderation.runtime.console import counted, notice, warn
from moderation.runtime.spelling import listed, spelled

_PLACE = re.compile(r"[.\[]-?\d+(?=[.\[\]]|$)")
_KINDS = ("from_name", "question", "question_name", "field", "key", "attribute", *CLASS_KEYS, "type")
"""A field with one of these names says what its item is about, and not who wrote it."""
_MOST_PATHS = 50


def with_questions(table: InputTable, layout: Layout) -> InputTable:
    """Give a Label Studio export a column for each question, with the choices of all its annotations."""
    is_named = any(name.startswith("annotations") for name in layout.label_names)
    if is_named or "label" in table or "annotations" not in table or not is_nested(table, "annotations"):
        return table
    results = [one for task in first_values(table, "annotations") for one, _ in follow(task, [EACH, "result", EACH])]
    questions = dict[Step, set[str]]()
    for result in results:
        for choice, _ in follow(result, ["value", "choices", EACH]):
            step = Pick("from_name", normal_name(as_text(result["from_name"]))) if "from_name" in result else "0"
            questions.setdefault(step, set()).add(as_text(choice).casefold())
    wanted = {value.casefold() for value in layout.violating}
    asked = [step for step, choices in questions.items() if choices & wanted]
    routes = [Route("annotations", [EACH, "result", step, "value", "choices"]) for step in asked or questions]
    paths = {str(route): route.steps for route in routes}
    return gathering(table, "annotations", paths) if paths else table


def with_fields_of_lists(table: InputTable) -> InputTable:
    """Return the table with a column for each field of the objects in its lists, such as reviews.*.verdict."""
    for root in [*table.closed, *(name for name in table.names if is_nested(table, name))]:
        if not any(name.startswith(root) for name in table.items):
            found = dict.fromkeys(steps for value in first_values(table, root) for steps in leaves(value))
            paths = {str(Route(root, list(steps))): list(steps) for steps in list(found)[:_MOST_PATHS] if EACH in steps}
            table = gathering(table, root, paths) if paths else table
    return table


def tell_of_other_items(table: InputTable, names: Sequence[str], option: str, layout: Layout) -> None:
    """Say so if these columns come from one item of a list that has more. Warn if those say something else.

    `option` is the one that names the columns.
    """
    routes = {name: route for name in names if _PLACE.search(name) and (route := route_of(table, name))}
    told, better, differing = set[str](), dict(routes), list[str]()
    for route, depth in ((one, depth) for one in routes.values() for depth in range(len(one.steps))):
        start, place, rest = route.up_to(depth), str(route.steps[depth]), route.steps[depth + 1 :]
        if not re.fullmatch(r"-?\d+", place) or str(start) in told or not _may_have_more(table, str(start), place):
            continue
        told.add(str(start))
        alike = {name: one for name, one in routes.items() if one.up_to(depth) == start and one.steps[depth:]}
        lists = [one for value in values_in(table, route.root) for one, _ in follow(value, start.steps)]
        used = len({one.steps[depth] for one in alike.values()})
        if not (longer := [one for one in lists if isinstance(one, list) and len(one) > used]):
            continue
        item = "the last" if place == "-1" else f"item {place}"
        said = f"{listed([str(start)])} has several items in {counted(len(longer), 'row')}, and {item} is used."
        if place == "-1" or _is_a_row(lists, option) or not any(_others_differ(one, place, rest) for one in longer):
            notice(f"{table.path}: {said}")
        else:
            differing.append(said)
            step = _likely_step(longer, place, rest, option, layout)
            better |= {name: better[name].with_step(depth, step) for name in alike}
    if differing:
        _warn(table, names, better, " ".join(differing), option, layout)


def _may_have_more(table: InputTable, start: str, place: str) -> bool:
    """Return whether the list is worth going through. One that was opened shows its items among the columns."""
    if not any(name.startswith(f"{start}.{place}") for name in table.names) or place.startswith("-") or start in table:
        return True
    siblings = (re.match(rf"{re.escape(start)}\.(\d+)", name) for name in table.names)
    return any(found[1] != place for found in siblings if found) or re.search(r"[*\[]|\.-", start) is not None


def _others_differ(items: list[Any], place: str, rest: list[Step]) -> bool:
    used = [value for value, _ in follow(items, [place, *rest])]
    return any(value not in used for value, _ in follow(items, [EACH, *rest]))


def _is_a_row(lists: list[Any], option: str) -> bool:
    """Return whether the lists are rows of a model's numbers, in which each place has its own meaning."""
    are_plain = all(isinstance(one, list) and not any(isinstance(item, dict) for item in one) for one in lists)
    return option == "score" and are_plain and len(set(map(len, lists))) == 1


def _likely_step(lists: list[list[Any]], place: str, rest: list[Step], option: str, layout: Layout) -> Step:
    """Return the step that is likely meant: the item of one kind, else all the verdicts, else the last item."""
    wanted = {value.casefold() for value in layout.violating} if option == "label" else set()
    for field in (field for field in _KINDS if [field] != rest):
        kinds = [[normal_name(as_text(kind)) for kind, _ in follow(items, [EACH, field])] for items in lists]
        if all(len(set(own)) == len(items) for own, items in zip(kinds, lists, strict=True)):
            votes = Counter[str]()
            for own, items in zip(kinds, lists, strict=True):
                votes.update(own[int(place) :][:1])
                for kind, item in zip(own, items, strict=True):
                    values = [*follow(item, rest), *follow(item, [*rest, EACH])]
                    votes[kind] += len(lists) * any(as_text(value).casefold() in wanted for value, _ in values)
            return Pick(field, votes.most_common(1)[0][0])
    return EACH if option == "label" else "-1"


def _warn(
    table: InputTable, names: Sequence[str], better: dict[str, Route], said: str, option: str, layout: Layout
) -> None:
    paths = list(dict.fromkeys(str(better.get(name, name)) for name in names))
    mend: dict[str, Any] = {option: paths if option in ("label", "score") else paths[0]}
    if option == "label" and any(EACH in route.steps for route in better.values()):
        mend["combine"] = layout.combine or "majority"
    steps = "In a path, -1 is the last item, * is each item, and [field=value] picks items by a field."
    warn(f"{table.path}: {said} The others have other values, so likely you mean {spelled(**mend)}. {steps}", **mend)
