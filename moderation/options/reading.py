"""What a user may say of a file."""

from functools import partial
from typing import Annotated, Any, Literal

from moderation.options import CLOCK, CONDITIONS, OUTPUT, READING, Limits, Option, Options, flag

Table = Any
"""A table is a file's path, or in the library also a data frame."""
DateOrder = Literal["dmy", "mdy", "ymd"]
Rule = Literal["majority", "any", "last"]
_option = partial(Option, topic=READING)
_LABEL = "The column of the label. Of several, a comment violates if any says so, and otherwise needs a value in each."
_VIOLATING = (
    "A label that means a violation, where labels are words or class numbers. All other values are fine. Case is "
    "ignored, and a cell may list several. A value that no row has is refused."
)
_UNLABELLED = "A value that is no label, such as pending. An empty list is written as []."
_COMBINE = (
    "How several verdicts on one comment make its label: majority, any or last. They may be repeated rows, a list or a "
    "log. A tie violates, and last goes by the log's time."
)
_LABELS = "A second file that has the labels. Its rows are matched by id, else by text, else in order."
_SCORE = "The column of a score. HEAD=COLUMN gives it a name. 1-COLUMN takes 1 minus it, if high means harmless."
_PREDICTED = "The score is the model's confidence in the class that this column names."
_TEXT = "The column of the texts. A replay copies them into its decisions."
_VECTOR = "The column of the embeddings, for calibrated-text. For numbered columns such as emb_0 and emb_1, give emb."
_ENCODING = "The code page of a text file that is not Unicode, such as cp1251."
_REGARDLESS = "Go on with a table that seems to be misread, such as one whose scores point the wrong way."
_OFFLINE_LABELS = "A second file that has the labels of the offline table alone."
_COLUMN = "A column of the online table that your own policy may see. Labels and votes are refused."
_ESTIMATE = "Answer although most rows have no label. The intervals then cover the missing labels too."
_VOTES = (
    "In place of the two rates, draw each verdict from the raters' votes in this column, such as 0,1,1. The label's "
    "own column gives the verdicts that --combine has combined."
)
_GROUP = "Report the mistakes for each value of this column. No policy sees it."
_GROUPS = "A second file that has the columns of --group. Its rows are matched as those of labels are."
_TIME = "The column that says when each comment arrived. Alone, it only puts the rows in that order."
_TIMEZONE = "The time zone of the roster, of the results, and of times that name none, such as Europe/Berlin."
_DATE_ORDER = "The order in dates such as 03/04/25: dmy, mdy or ymd."


class ReadingOptions(Options):
    """Every command that reads a table takes all of these, so a message of the reader may recommend any."""

    label: Annotated[list[str], _option("COLUMN", _LABEL, "label")] = []
    violating: Annotated[list[str], _option("VALUE", _VIOLATING, "1, true or yes")] = []
    unlabelled: Annotated[list[str], _option("VALUE", _UNLABELLED)] = []
    combine: Annotated[Rule | None, _option("RULE", _COMBINE)] = None
    labels: Annotated[Table, _option("FILE", _LABELS)] = None
    score: Annotated[list[str], _option("COLUMN", _SCORE, "those that start with score_")] = []
    scale: Annotated[Annotated[float, Limits(gt=0)] | None, _option("N", "The scores go from 0 to N.", "1")] = None
    predicted: Annotated[str | None, _option("COLUMN", _PREDICTED)] = None
    text: Annotated[str | None, _option("COLUMN", _TEXT)] = None
    id: Annotated[str | None, _option("COLUMN", "The column of the ids.", "id")] = None
    views: Annotated[str | None, _option("COLUMN", "The column of each comment's number of views.", "views")] = None
    vector: Annotated[str | None, _option("COLUMN", _VECTOR, "the vectors that `score` has kept")] = None
    sheet: Annotated[str | None, _option("NAME", "The sheet of a workbook, or the split of a JSON file.")] = None
    encoding: Annotated[str | None, _option("NAME", _ENCODING)] = None
    skip_incomplete: Annotated[bool, flag("Leave out the rows that lack a label or a score.", READING)] = False
    regardless: Annotated[bool, flag(_REGARDLESS, READING)] = False


class PairOptions(ReadingOptions):
    offline_labels: Annotated[Table, _option("FILE", _OFFLINE_LABELS)] = None
    column: Annotated[list[str], _option("NAME", _COLUMN)] = []


class EstimateOptions(PairOptions):
    estimate: Annotated[bool | None, flag(_ESTIMATE, READING)] = False


class VoteOptions(Options):
    votes: Annotated[str | None, Option("COLUMN", _VOTES, topic=CONDITIONS)] = None


class TimeOptions(Options):
    time: Annotated[str | None, Option("COLUMN", _TIME, topic=CLOCK)] = None
    timezone: Annotated[str | None, Option("NAME", _TIMEZONE, "UTC", CLOCK)] = None
    date_order: Annotated[DateOrder | None, Option("ORDER", _DATE_ORDER, "what the dates show", CLOCK)] = None


class GroupOptions(Options):
    group: Annotated[list[str], Option("COLUMN", _GROUP, topic=OUTPUT)] = []
    groups: Annotated[Table, Option("FILE", _GROUPS, topic=OUTPUT)] = None
