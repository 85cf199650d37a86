"""The options that several commands share. A command takes a whole group by having an argument of its class."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

from typer import Argument, Option

from moderation.cli.help import CAPTIONS, CLOCK, CONDITIONS, MACHINE, MAIN, OUTPUT, READING, SETTINGS
from moderation.policies.registry import DEFAULT_POLICIES, DEFAULT_WITHOUT_OFFLINE, REPLAYABLE
from moderation.published import RUNS

if TYPE_CHECKING:  # Importing these would slow --help.
    from moderation.advice.inputs import Inputs
    from moderation.reading.layout import ReplayLayout
    from moderation.runtime.transfer import Patience
    from moderation.scoring.interface import Hardware
    from moderation.simulation.repetition import Repetition


def option(metavar: str, help: str, default: str | bool = True, *names: str, group: str = MAIN, **more: Any) -> Any:
    """Declare an option that takes a value. `default` is what --help says of its default, and `group` its heading."""
    return Option(*names, metavar=metavar, help=help, show_default=default, rich_help_panel=group, **more)


def flag(name: str, help: str, group: str = MAIN) -> Any:
    return Option(name, help=help, rich_help_panel=group)


output, _reading, _condition = (partial(option, group=group) for group in (OUTPUT, READING, CONDITIONS))
clock, _runs, _caption, _machine = (partial(option, group=group) for group in (CLOCK, SETTINGS, CAPTIONS, MACHINE))

PARAMETERS_NOTE = 'Parameters follow the name, as in "colbacid(width=0.5)".'
_OFFLINE = "A scores table of other comments, which were labelled beforehand."
_POLICIES = f"A policy to run: {', '.join(REPLAYABLE)}, all, or your own MODULE:CLASS. {PARAMETERS_NOTE}"
_USUAL_POLICIES = f"{', '.join(DEFAULT_POLICIES)}; without --offline, {', '.join(DEFAULT_WITHOUT_OFFLINE)}"
_WORKERS = "The number of threads. Results do not depend on it."
_SCHEDULER = "The address of a Dask cluster to run on."
_DEVICE = "The device that scores: cpu, cuda, cuda:N or mps. With auto, a GPU is taken if torch finds one that works."
_SOURCE = (
    "Where detoxify:original comes from: release, which is Detoxify's checkpoint, or hub, which is its copy on the "
    "Hugging Face hub. With auto, a cached one is taken, or else the release, or else the hub's."
)
_BATCH_SIZE = "The most texts that are scored at a time."
_SHARDS = "The folder that keeps finished work, from which a stopped run goes on."
_MIN_PRECISION = "At least this share of the automatic removals must really violate. It is below 1, and 0 is no floor."
_MISS_RATE = "Reviewers pass this share of the violating comments."
_FALSE_ALARM_RATE = "Reviewers flag this share of the legitimate comments. The two rates must add up to less than 1."
_ESTIMATE_RATES = "The policy calibrated is not told the two rates, and estimates them from double reviews."
_PARAMS = "A YAML file with any keys of params.yaml. No file is read unless you name it."
Online = Annotated[Path, Argument(metavar="ONLINE", help="The scores table to replay, in order of arrival.")]
Offline = Annotated[Path, option("FILE", _OFFLINE)]
OptionalOffline = Annotated[Path | None, option("FILE", f"{_OFFLINE} The paper's policies need it.")]
Policies = Annotated[list[str] | None, option("NAME", _POLICIES, _USUAL_POLICIES)]
Out = Annotated[Path, _OUT := output("DIR", "The folder for the figures and tables.")]
OptionalOut = Annotated[Path | None, _OUT]
AsJson = Annotated[bool, flag("--json", "Print only a JSON list.", OUTPUT)]
Seed = Annotated[int, _runs("S", "The seed from which the luck of the reviews is drawn.", min=0)]
Workers = Annotated[int | None, _machine("N", _WORKERS, "all cores", min=1, max=1024, envvar="MODERATION_WORKERS")]
Scheduler = Annotated[str | None, _machine("ADDRESS", _SCHEDULER, "this machine", envvar="MODERATION_SCHEDULER")]
ModelName = Annotated[str | None, _caption("TEXT", "What captions call the model.", "what the file records")]
Source = Annotated[Literal["auto", "release", "hub"], option("NAME", _SOURCE)]
Device = Annotated[str, _machine("NAME", _DEVICE, envvar="MODERATION_DEVICE")]
BatchSize = Annotated[
    int | None,
    _machine(
        "N", _BATCH_SIZE, "a budget of tokens, or 16 for a Python function", min=1, envvar="MODERATION_BATCH_SIZE"
    ),
]
Shards = Annotated[Path | None, _machine("DIR", _SHARDS, ".shards beside the output", envvar="MODERATION_SHARDS")]
MinPrecision = Annotated[float | None, _condition("P", _MIN_PRECISION, "no floor")]
MissRate = Annotated[float | None, _condition("R", _MISS_RATE, "0")]
FalseAlarmRate = Annotated[float | None, _condition("R", _FALSE_ALARM_RATE, "0")]
EstimateRates = Annotated[bool, flag("--estimate-rates", _ESTIMATE_RATES, CONDITIONS)]
ParamsFile = Annotated[Path | None, _runs("FILE", _PARAMS, "the paper's settings")]

_LABEL = "The column of the label. Of several, a comment violates if any says so, and otherwise needs a value in each."
_VIOLATING = (
    "A label that means a violation, where labels are words or class numbers. All other values are fine. Case is "
    "ignored, and a cell may list several. A value that no row has is refused."
)
_LABELS = "A second file that has the labels. Its rows are matched by id, else by text, else in order."
_SCORE = "The column of a score. HEAD=COLUMN gives it a name. 1-COLUMN takes 1 minus it, if high means harmless."
_PREDICTED = "The score is the model's confidence in the class that this column names."
_TEXT = "The column of the texts. A replay copies them into its decisions."
_ENCODING = "The code page of a text file that is not Unicode, such as cp1251."
_SKIP_INCOMPLETE = "Leave out the rows that lack a label or a score."
_REGARDLESS = "Go on with a table that seems to be misread, such as one whose scores point the wrong way."


@dataclass(frozen=True)
class Columns:
    """Every command that reads a table takes all of these, so a message of the reader may recommend any."""

    label: Annotated[list[str] | None, _reading("COLUMN", _LABEL, "label")] = None
    violating: Annotated[list[str] | None, _reading("VALUE", _VIOLATING, "1, true or yes")] = None
    labels: Annotated[Path | None, _reading("FILE", _LABELS)] = None
    score: Annotated[list[str] | None, _reading("COLUMN", _SCORE, "those that start with score_")] = None
    scale: Annotated[float | None, _reading("N", "The scores go from 0 to N.", "1")] = None
    predicted: Annotated[str | None, _reading("COLUMN", _PREDICTED)] = None
    text: Annotated[str | None, _reading("COLUMN", _TEXT)] = None
    views: Annotated[str | None, _reading("COLUMN", "The column of each comment's number of views.", "views")] = None
    id: Annotated[str | None, _reading("COLUMN", "The column of the ids.", "id", "--id")] = None
    sheet: Annotated[str | None, _reading("NAME", "The sheet of a workbook, or the split of a JSON file.")] = None
    encoding: Annotated[str | None, _reading("NAME", _ENCODING)] = None
    skip_incomplete: Annotated[bool, flag("--skip-incomplete", _SKIP_INCOMPLETE, READING)] = False
    regardless: Annotated[bool, flag("--regardless", _REGARDLESS, READING)] = False

    def layout(self, kind: "type[ReplayLayout] | None" = None) -> "ReplayLayout":
        from moderation.reading.layout import ReplayLayout
        from moderation.settings.yaml_file import validated

        kind = kind or ReplayLayout
        return validated(kind, {name: one for name, one in vars(self).items() if name in kind.model_fields})


@dataclass(frozen=True)
class Machine:
    workers: Workers = None
    scheduler: Scheduler = None

    def repetition(self, runs: int, seed: int) -> "Repetition":
        from moderation.simulation.repetition import Repetition

        return Repetition(runs, seed, self.workers, self.scheduler)


@dataclass(frozen=True)
class Scoring:
    device: Device = "auto"
    batch_size: BatchSize = None
    shards: Shards = None
    scheduler: Scheduler = None

    def hardware(self, patience: "Patience") -> "Hardware":
        from moderation.scoring.interface import Hardware

        return Hardware(self.device, self.batch_size, self.scheduler, patience)


_OFFLINE_LABELS = "A second file that has the labels of the offline table alone."
_UNNAMED = "what the file records, or its name"


@dataclass(frozen=True)
class Replaying(Machine, Columns):
    offline_labels: Annotated[Path | None, _reading("FILE", _OFFLINE_LABELS)] = None
    runs: Annotated[int, _runs("N", "The number of independent runs, at most 10,000.")] = RUNS
    seed: Seed = 0
    params: ParamsFile = None
    online_name: Annotated[str | None, _caption("TEXT", "What captions call the online data.", _UNNAMED)] = None
    offline_name: Annotated[str | None, _caption("TEXT", "What captions call the offline data.", _UNNAMED)] = None

    @property
    def label_files(self) -> list[Path | None]:
        return [self.labels, self.offline_labels]

    def conditions(self) -> dict[str, Any]:
        return {}

    def inputs(self, model: str | None = None) -> "Inputs":
        from moderation.advice.inputs import Inputs
        from moderation.params import load_params

        params = load_params(self.params).under(self.conditions())
        repetition, layout = self.repetition(self.runs, self.seed), self.layout()
        return Inputs(params, repetition, layout, self.online_name, self.offline_name, model)


_ESTIMATE = "Answer although most rows have no label. The intervals then cover the missing labels too."
_VOTES = "In place of the two rates, draw each verdict from the raters' votes in this column, such as 0,1,1."
_CHANGE_AT = "This row of the file, counted from 1, is the first that a new model scored."


@dataclass(frozen=True)
class Estimating(Replaying):
    estimate: Annotated[bool, flag("--estimate", _ESTIMATE, READING)] = False


@dataclass(frozen=True)
class UnderConditions(Estimating):
    """What `replay` and `plan` take besides: the conditions that a team works under."""

    min_precision: MinPrecision = None
    miss_rate: MissRate = None
    false_alarm_rate: FalseAlarmRate = None
    votes: Annotated[str | None, _condition("COLUMN", _VOTES)] = None
    estimate_rates: EstimateRates = False
    change_at: Annotated[list[int] | None, _condition("ROW", _CHANGE_AT)] = None

    def conditions(self) -> dict[str, Any]:
        from moderation.policies.conditions import given_conditions

        rates = self.miss_rate, self.false_alarm_rate, self.estimate_rates
        return given_conditions(self.min_precision, *rates, self.change_at)


_TIME = "The column that says when each comment arrived. Alone, it only puts the rows in that order."
_TIMEZONE = "The time zone of the roster, of the results, and of times that name none, such as Europe/Berlin."
_DATE_ORDER = "The order in dates such as 03/04/25: dmy, mdy or ymd."
_HANDLE_SECONDS = "The mean time that a review takes. With it and --time, the replay goes by the clock."
_HANDLING = "How the times of reviews vary: exponential, lognormal or fixed."
_HANDLE_SD = "The standard deviation of lognormal times."
_SHRINKAGE = "The share of paid time that goes to breaks, meetings and leave, up to 0.95."
_EXPIRE = "A comment that nobody has taken by this age stops waiting, and the AI's decision stands."
_BACKLOG = "So many older comments wait at the start. Reviewers clear them first, unless they expire."


@dataclass(frozen=True)
class ByTheClock(UnderConditions):
    time: Annotated[str | None, clock("COLUMN", _TIME)] = None
    handle_seconds: Annotated[float | None, clock("S", _HANDLE_SECONDS)] = None
    timezone: Annotated[str | None, clock("NAME", _TIMEZONE, "UTC")] = None
    date_order: Annotated[str | None, clock("ORDER", _DATE_ORDER, "what the dates show")] = None
    handling: Annotated[str | None, clock("KIND", _HANDLING, "exponential")] = None
    handle_sd_seconds: Annotated[float | None, clock("S", _HANDLE_SD, "their mean")] = None
    shrinkage: Annotated[float | None, clock("R", _SHRINKAGE, "0")] = None
    expire_seconds: Annotated[float | None, clock("S", _EXPIRE, "never")] = None
    backlog: Annotated[int | None, clock("N", _BACKLOG, "0")] = None

    def timed_inputs(self, model: str | None, **needing_a_clock: Any) -> "Inputs":
        from moderation.advice.clock.given import given_work
        from moderation.reading.layout import ClockLayout

        layout = cast(ClockLayout, self.layout(ClockLayout))
        return self.inputs(model)._replace(layout=layout, work=given_work(layout, vars(self), **needing_a_clock))


_GROUP = "Report the mistakes for each value of this column. No policy sees it."
_GROUPS = "A second file that has the columns of --group. Its rows are matched as those of labels are."


@dataclass(frozen=True)
class ByGroup(ByTheClock):
    group: Annotated[list[str] | None, output("COLUMN", _GROUP)] = None
    groups: Annotated[Path | None, output("FILE", _GROUPS)] = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer needs it, with an argument for each option of its groups."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: one.annotation for name, one in own.items() if is_dataclass(one.annotation)}
    shared = [one for group in groups.values() for one in inspect.signature(group).parameters.values()]
    flat = [one.replace(kind=one.KEYWORD_ONLY) for one in (*own.values(), *shared) if one.name not in groups]

    @wraps(command)
    def run(**given: Any) -> None:
        made = {name: cls(*(given.pop(field.name) for field in fields(cls))) for name, cls in groups.items()}
        command(**given, **made)

    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {one.name: one.annotation for one in flat}
    return run
