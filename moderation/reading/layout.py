"""The options of reading, once they are checked. `options/reading.py` declares them."""

import re
from collections.abc import Iterable
from os import PathLike
from typing import Any, Literal, Self, get_args

from pydantic import ValidationInfo, field_validator, model_validator

from moderation.options.reading import (
    EstimateOptions,
    GroupOptions,
    PairOptions,
    ReadingOptions,
    Table,
    TimeOptions,
    VoteOptions,
)
from moderation.reading.names import normal_name
from moderation.settings.section import Section, listed_values, plain

_FLIP = "1-"


_TYPES = {
    name: get_args(annotation)[0]
    for group in (EstimateOptions, VoteOptions, GroupOptions, TimeOptions)
    for name, annotation in group.declared().items()
}


class Layout(ReadingOptions, Section):
    """The options by which a table is read. Where one is not given, columns are found by their usual names."""

    @field_validator("*", mode="before")
    @classmethod
    def _as_declared(cls, value: Any, info: ValidationInfo) -> Any:
        """Column names and label values are compared as text, though a caller may give numbers."""
        declared, value = _TYPES.get(str(info.field_name)), plain(value)
        if declared == list[str]:
            return list(dict.fromkeys(map(str, listed_values(value))))
        if declared is Table and not (value is None or isinstance(value, str | PathLike) or hasattr(value, "columns")):
            raise ValueError("give a file's path or a pandas data frame")
        return str(value) if declared == str | None and value is not None else value

    @model_validator(mode="after")
    def _means_one_thing(self) -> Self:
        if both := {value.casefold() for value in self.violating} & {value.casefold() for value in self.unlabelled}:
            raise ValueError(f"the value {both.pop()!r} cannot both violate and be no label. Name it once")
        return self

    @property
    def label_names(self) -> list[str]:
        return list(dict.fromkeys(map(normal_name, self.label)))

    @property
    def score_names(self) -> list[str]:
        """The columns that `score` may refer to."""
        return [split_score(given, ())[1] for given in self.score]

    @property
    def id_names(self) -> list[str]:
        """The columns that may hold the ids. The one that the option names comes before the usual one."""
        return [normal_name(self.id), "id"] if self.id else ["id"]

    def column_for(self, role: str) -> str | None:
        """Return the column that the option of this name gives, if there is such an option."""
        return getattr(self, role, None)

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = {name: getattr(self, name) for name in Layout.model_fields}
        return {name: value for name, value in values.items() if value is not None and (name == "labels" or value)}

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class PairLayout(PairOptions, Layout):
    """The options for an online and an offline table."""

    _for_users_policies: bool = False

    @property
    def serves_users_policies(self) -> bool:
        return self._for_users_policies or bool(self.column)

    def for_users_policies(self) -> Self:
        """Return the layout by which the online table's texts are kept too, though no option names them."""
        layout = self.model_copy()
        layout._for_users_policies = True
        return layout


class ReplayLayout(GroupOptions, VoteOptions, EstimateOptions, PairLayout):
    """The options of a replay, which may take further columns of the online table, or few labels."""

    @model_validator(mode="after")
    def _estimates_no_extras(self) -> Self:
        if self.estimate and self.votes is not None:
            raise ValueError("an estimate cannot draw votes for unreviewed comments. Give the reviewers' error rates")
        if self.estimate and (self.group or self.groups is not None):
            raise ValueError("an estimate does not report by group. Replay a table in which every row has a label")
        return self


class _AlwaysEstimating(EstimateOptions):
    estimate: Literal[True] = True


class SampleLayout(_AlwaysEstimating, ReplayLayout):
    """The options for a table that is to be sampled, which needs no label at all."""


class ClockLayout(TimeOptions, ReplayLayout):
    """The options of a replay that may go by a column of times."""


class PlanLayout(ClockLayout):
    @model_validator(mode="after")
    def _has_no_groups(self) -> Self:
        if self.group or self.groups is not None:
            raise ValueError("a plan does not report by group. Replay at the ratio that it finds")
        return self


USUAL = Layout()
UTF8 = USUAL.but(encoding="utf-8")


def split_score(given: str, columns: Iterable[str]) -> tuple[str | None, str, bool]:
    """Split a value of the option `score` into its head or None, its column, and whether to take 1 minus it.

    A name that is among `columns` is taken as it stands, even if it has "=" in it or starts with "1-".
    """
    columns, head = set(columns), None
    if "=" in re.sub(r"\[.*\]", "", given) and normal_name(given) not in columns:
        name, _, given = given.partition("=")
        head = normal_name(name)
    flipped = given.strip().startswith(_FLIP) and normal_name(given) not in columns
    return head, normal_name(given.strip().removeprefix(_FLIP) if flipped else given), flipped


def flipped_score(column: str) -> str:
    return _FLIP + column
