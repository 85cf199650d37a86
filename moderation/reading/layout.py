"""What a user may say of a file. The same names serve as options, as arguments and as keys of params.yaml."""

from collections.abc import Iterable
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from moderation.reading.cells import normal_name
from moderation.settings.section import Section, listed_values

_FLIP = "1-"


def _words(value: Any) -> list[str]:
    return list(dict.fromkeys(map(str, listed_values(value))))


def _table(value: Any) -> Any:
    if not (value is None or isinstance(value, str | PathLike) or hasattr(value, "columns")):
        raise ValueError("give a file's path or a pandas data frame")
    return value


Table = Annotated[Any, AfterValidator(_table)]
Word = Annotated[str | None, BeforeValidator(lambda value: None if value is None else str(value))]
Words = Annotated[list[str], BeforeValidator(_words)]
"""Column names and label values are compared as text, though a caller may give numbers."""


class Layout(Section):
    """The options by which a table is read. Where one is not given, columns are found by their usual names."""

    label: Words = []
    violating: Words = []
    labels: Table = None
    """A second table, which has the labels."""
    score: Words = []
    """Each is COLUMN or HEAD=COLUMN. In place of COLUMN, 1-COLUMN turns a score of harmlessness around."""
    scale: float | None = Field(default=None, gt=0)
    predicted: Word = None
    """The column of the class in which the score is the model's confidence."""
    text: Word = None
    id: Word = None
    views: Word = None
    sheet: Word = None
    encoding: Word = None
    skip_incomplete: bool = False
    regardless: bool = False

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

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = {name: getattr(self, name) for name in Layout.model_fields}
        return {name: value for name, value in values.items() if value is not None and (name == "labels" or value)}

    def but(self, **changes: Any) -> "Layout":
        return self.model_copy(update=changes)


class PairLayout(Layout):
    """The options for an online and an offline table."""

    offline_labels: Table = None


class ReplayLayout(PairLayout):
    """The options of a replay, which may also take these columns of the online table."""

    votes: Word = None
    group: Words = []
    groups: Table = None
    """A second table, which has the columns of `group`."""
    estimate: bool | None = None
    """Whether rows may lack a label. It is None in a command that cannot estimate."""

    @model_validator(mode="after")
    def _estimates_no_extras(self) -> Self:
        if self.estimate and self.votes is not None:
            raise ValueError("an estimate cannot draw votes for unreviewed comments. Give the reviewers' error rates")
        if self.estimate and (self.group or self.groups is not None):
            raise ValueError("an estimate does not report by group. Replay a table in which every row has a label")
        return self


class SampleLayout(ReplayLayout):
    """The options for a table that is to be sampled, which needs no label at all."""

    estimate: Literal[True] = True


class ClockLayout(ReplayLayout):
    """The options of a replay that may go by a column of times."""

    time: Word = None
    timezone: Word = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None


class PlanLayout(ClockLayout):
    @model_validator(mode="after")
    def _has_no_groups(self) -> Self:
        if self.group or self.groups is not None:
            raise ValueError("a plan does not report by group. Replay at the ratio that it finds")
        return self


USUAL, UTF8 = Layout(), Layout(encoding="utf-8")


def split_score(given: str, columns: Iterable[str]) -> tuple[str | None, str, bool]:
    """Split a value of the option `score` into its head or None, its column, and whether to take 1 minus it.

    A name that is among `columns` is taken as it stands, even if it has "=" in it or starts with "1-".
    """
    columns, head = set(columns), None
    if "=" in given and normal_name(given) not in columns:
        name, _, given = given.partition("=")
        head = normal_name(name)
    flipped = given.strip().startswith(_FLIP) and normal_name(given) not in columns
    return head, normal_name(given.strip().removeprefix(_FLIP) if flipped else given), flipped


def flipped_score(column: str) -> str:
    return _FLIP + column
