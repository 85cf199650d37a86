"""Which columns hold the labels and the texts. An option decides, or else a usual name that leaves no doubt."""

import re
from collections.abc import Collection

from moderation.reading.files.paths import overlaps
from moderation.reading.files.table import InputTable
from moderation.reading.layout import Layout
from moderation.reading.names import (
    ALL_TEXT_COLUMNS,
    JIGSAW_COLUMNS,
    LABEL_VALUES,
    ONLY_LABELS,
    PROBABILITY,
    RARER_TEXT_COLUMNS,
    ROW,
    TEXT_COLUMNS,
    TRUTH_COLUMNS,
    WIKIPEDIA_LABELS,
    is_id,
    is_prediction,
    may_be_time,
    normal_name,
    parent_and_key,
)
from moderation.reading.roles.classes import Classes
from moderation.reading.roles.column_types import classes_in, has_fractions, is_from_a_model, numbers_in
from moderation.reading.roles.lists import with_fields_of_lists
from moderation.runtime.console import notice
from moderation.runtime.errors import Doubt
from moderation.runtime.spelling import COLUMN, FILE, VALUE, listed, option_name, spelled

_LABEL_STUDIO = re.compile(r"annotations\.(\*|0)\.result(\.\d+|\[.*\])\.value\.choices")
_MOST_CANDIDATES = 20


def named_labels(table: InputTable, layout: Layout) -> list[str]:
    """Return the columns that the option `label` names. The name of an object stands for all its keys."""
    each = " In a path, * stands for each item of a list." if any(".1." in name for name in table.names) else ""
    missing = [name for name in layout.label_names if not table.under(name)]
    table.require(missing, f"Correct {option_name('label')}.{each}")
    for name in layout.label_names:
        if name not in table and table.under(f"{name}.1") and f"{name}.1" not in table:
            raise _which_field(table, name, layout)
    return [column for name in layout.label_names for column in table.under(name)]


def _which_field(table: InputTable, name: str, layout: Layout) -> Doubt:
    """Return the error for a label that is a list of objects, each of which may be a verdict."""
    table = with_fields_of_lists(table)
    fields = [one for one in table.items if one.startswith(name) and _could_be_labels(table, one)]
    likely = [one for one in fields if Classes(table, one).among(layout.violating)] or fields
    mend = {"label": likely if len(likely) == 1 else [COLUMN], "combine": layout.combine or "majority"}
    cause = f"{table.path}: {listed([name])} lists several objects. Their fields {listed(fields)} could hold labels."
    return Doubt(f"{cause} Name the one that has the verdicts, and the rule for several: {spelled(**mend)}.", **mend)


def usual_labels(table: InputTable, taken: Collection[str] = ()) -> list[str]:
    """Return the columns that are plainly the labels, if there are any. Those that are `taken` are the model's."""
    free = [name for name in table.names if name not in taken]
    truths = [name for name in TRUTH_COLUMNS if name in free]
    if len(truths) == 1 and table.sample.filled(truths[0]).mean() > 0.5:  # Else it is for a few test questions.
        return truths  # Beside one of these, a column named label is a prediction.
    if "label" in free or LABEL_VALUES in free:
        return ["label" if "label" in free else LABEL_VALUES]
    jigsaw = [name for name in WIKIPEDIA_LABELS if name in free]
    is_doubtful = is_from_a_model if len(jigsaw) == len(WIKIPEDIA_LABELS) else has_fractions
    if set(jigsaw) & set(ONLY_LABELS) and not any(is_doubtful(table, name) for name in jigsaw):
        return jigsaw
    if any(name in JIGSAW_COLUMNS for name in free):
        return []
    last = (
        ["target"] if "target" in free else [name for name in free if name == "labels" or _LABEL_STUDIO.fullmatch(name)]
    )
    last = [name for name in last if name in table.items] or last
    last = last or truths
    return last if len(last) == 1 else []


def sole_column(table: InputTable, layout: Layout) -> list[str]:
    """In a file of labels, return the one column that is neither an id nor a text."""
    known = {normal_name(layout.id or ""), normal_name(layout.text or ""), *ALL_TEXT_COLUMNS, PROBABILITY, ROW}
    others = [name for name in table.names if name not in known and not is_id(name) and not name.startswith("unnamed")]
    return others if len(others) == 1 and not is_from_a_model(table, others[0]) else []


def label_columns(table: InputTable, layout: Layout, taken: Collection[str], second_file: bool) -> list[str]:
    """Return the columns of labels, or none. `second_file` says that the table was given for its labels."""
    if layout.label:
        return named_labels(table, layout)
    return usual_labels(table, taken) or (sole_column(table, layout) if second_file else [])


def announce_labels(table: InputTable, names: list[str]) -> None:
    if len(names) > 1:
        notice(f"{table.path}: a comment counts as violating if it has any of {', '.join(names)}.")
    elif names[0] not in ("label", LABEL_VALUES):
        notice(f"{table.path}: the column {listed(names)} is taken as the label. If not, give {spelled(label=COLUMN)}.")


def no_label(table: InputTable, taken: Collection[str], file_option: str | None, repeated: bool) -> Doubt:
    """Return the error for a table in which no column is plainly the label. It names those that could be.

    `file_option` is the option that would give it a second file, unless it is that file. `repeated` says that some
    comments have several rows, and that no rule for those is given.
    """
    listing, table = table.listing, with_fields_of_lists(table)
    names = [name for name in table.names if name in table.items or not any(overlaps(name, one) for one in table.items)]
    names = [name for name in names if name not in taken and _could_be_labels(table, name)]
    columns = [Classes(table, name) for name in names[:_MOST_CANDIDATES]]
    flags = [column.name for column in columns if column.is_plain(alone=False)]
    cause, remedies = f"{table.path}: no column is plainly the label. {listing}", []
    if columns:
        cause += " These could hold labels:" + "".join(f"\n  {listed([one.name])}: {_values(one)}" for one in columns)
        remedies.append(f"Name the label with {spelled(label=COLUMN)}.")
        remedies.append(f"Unless 1 or true means violating, add {spelled(violating=VALUE)} for each value that does.")
    if any(len(column.counts) > 2 for column in columns):
        remedies.append(f"Add {spelled(unlabelled=VALUE)} for a value that is no verdict, such as one for pending.")
    if columns and (repeated or any(one.lists_verdicts() and max(map(len, one.parts)) > 1 for one in columns)):
        rules = f"{spelled(combine='majority')} for raters' votes, or {spelled(combine='last')} for a log of actions"
        remedies.append(f"Where a comment has several verdicts, add {rules}.")
    if len(flags) > 1:
        remedies.append(f"If a comment violates when any of several says so, name each: {spelled(label=flags)}.")
    if file_option:
        remedies.append(f"If people's verdicts are in another file, give {spelled(**{file_option: FILE})}.")
    remedies.append(f"If only a random sample of the rows has labels, add {option_name('skip_incomplete')}.")
    if file_option == "labels":
        remedies.append("If there are no labels yet, `moderation sample` chooses the rows that are worth labelling.")
    message = cause + ("\n" if columns else " ") + " ".join(remedies)
    if len(names) == 1:
        return Doubt(message, label=names)
    if len(flags) < len(columns):
        return Doubt(message, label=[COLUMN], violating=[VALUE])
    return Doubt(message, **{file_option: FILE}) if file_option and not names else Doubt(message, label=[COLUMN])


def _could_be_labels(table: InputTable, name: str) -> bool:
    if is_id(name) or is_prediction(name) or name in (*ALL_TEXT_COLUMNS, PROBABILITY) or ".categories." in name:
        return False
    if may_be_time(name) or re.search("(worker|rater|annotator|user)id$", name):
        return False
    if has_fractions(table, name):
        numbers = numbers_in(table, name)
        return bool(numbers.min() == 0 and numbers.max() <= 1) and not is_from_a_model(table, name)
    classes = classes_in(table, name)
    return 1 < len(classes) <= max(2, len(table) // 4) or (classes == ["0"] and name not in table.items)


def _values(column: Classes) -> str:
    empty = len(column.table) - int(column.table.filled(column.name).sum())
    values = "shares from 0 to 1" if has_fractions(column.table, column.name) else column.listing
    return values + (f", empty ({empty:,})" if empty > 0 else "")


def usual_texts(table: InputTable) -> list[str]:
    """Return the columns that are named as texts are, by the first of three rules that finds any."""
    usual, rarer = ([name for name in names if name in table] for names in (TEXT_COLUMNS, RARER_TEXT_COLUMNS))
    nested = [name for name in table.names if parent_and_key(name)[1] in ALL_TEXT_COLUMNS]
    return usual or rarer or nested


def text_column(table: InputTable, layout: Layout) -> str:
    if layout.text and (named := table.optional(layout.text, "text")):
        return named
    found, remedy = usual_texts(table), f"Name the column of texts with {spelled(text=COLUMN)}."
    if not found:
        raise Doubt(f"{table.path}: no column {' or '.join(TEXT_COLUMNS)}. {table.listing} {remedy}", text=COLUMN)
    if len(found) > 1:
        raise Doubt(f"{table.path}: the texts could be in the column {' or '.join(found)}. {remedy}", text=COLUMN)
    if found[0] not in TEXT_COLUMNS:
        notice(f"{table.path}: taking {listed(found)} as the texts. If not, give {spelled(text=COLUMN)}.")
    return found[0]
