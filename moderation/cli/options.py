"""The options that several commands share. A command takes a whole group by having an argument of its class."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Argument, Option

from moderation.policies.registry import REPLAYABLE
from moderation.published import RUNS

if TYPE_CHECKING:  # Importing these would slow --help.
    from moderation.advice.inputs import Inputs
    from moderation.reading.layout import ReplayLayout
    from moderation.runtime.transfer import Patience
    from moderation.scoring.interface import Hardware
    from moderation.simulation.repetition import Repetition


def option(metavar: str, help: str, default: str | bool = True, *names: str, **more: Any) -> Any:
    """Declare an option. `default` is what --help says of its default value."""
    return Option(*names, metavar=metavar, help=help, show_default=default, **more)


_OFFLINE = "Scores table of labelled comments known beforehand."
_POLICIES = f'Repeatable: {", ".join(REPLAYABLE)}, all, or MODULE:CLASS. Parameters follow as in "colbacid(width=0.5)".'
_SCORE = "Repeatable: a score, HEAD=COLUMN to name its head, or 1-COLUMN if high means harmless."
_SKIP_INCOMPLETE = "Leave out the rows that lack a label or a score."
_MIN_PRECISION = "The least share of automatic removals that must really violate. calibrated keeps it, by audits."
_ESTIMATE = "Answer although most rows have no label. The intervals then cover the missing labels."
_ESTIMATE_RATES = "Let calibrated estimate the two rates from double reviews, instead of being told them."
_WORKERS = option(
    "N", "Threads. Results do not depend on it.", "all cores", min=1, max=1024, envvar="MODERATION_WORKERS"
)
_SHARDS = option("DIR", "For finished work.", ".shards beside FILE", envvar="MODERATION_SHARDS")
Online = Annotated[Path, Argument(metavar="ONLINE", help="Scores table of the stream, in order of arrival.")]
Offline = Annotated[Path, option("FILE", _OFFLINE)]
OptionalOffline = Annotated[Path | None, option("FILE", f"{_OFFLINE} Some policies need it.")]
Policies = Annotated[list[str] | None, option("NAME", _POLICIES, "the first five")]
Out = Annotated[Path, _OUT := option("DIR", "Folder for the figures and tables.")]
OptionalOut = Annotated[Path | None, _OUT]
AsJson = Annotated[bool, Option("--json", help="Print only a JSON list.")]
Seed = Annotated[int, option("S", "Seed of the review draws.", min=0)]
Workers = Annotated[int | None, _WORKERS]
Scheduler = Annotated[str | None, option("ADDRESS", "A Dask cluster to run on.", "none", envvar="MODERATION_SCHEDULER")]
ModelName = Annotated[str | None, option("TEXT", "What captions call the model behind the scores.")]
Device = Annotated[str, option("NAME", "auto, cpu, cuda, cuda:N or mps.", envvar="MODERATION_DEVICE")]
BatchSize = Annotated[int | None, option("N", "The most texts in one batch.", min=1, envvar="MODERATION_BATCH_SIZE")]
MinPrecision = Annotated[float | None, option("P", _MIN_PRECISION, "no floor")]
MissRate = Annotated[float | None, option("R", "The share of violations that reviewers pass.", "0")]
FalseAlarmRate = Annotated[float | None, option("R", "The share of other comments that they flag.", "0")]
EstimateRates = Annotated[bool, Option("--estimate-rates", help=_ESTIMATE_RATES)]
ParamsFile = Annotated[Path | None, option("FILE", "YAML with any keys of params.yaml.", "the paper's settings")]


@dataclass(frozen=True)
class Columns:
    """Every command that reads a table takes all of these, so a message of the reader may recommend any."""

    label: Annotated[list[str] | None, option("COLUMN", "Repeatable: any of them violates.", "label")] = None
    violating: Annotated[list[str] | None, option("VALUE", "Repeatable: a label that violates.", "1 or true")] = None
    labels: Annotated[Path | None, option("FILE", "A second file with the labels, matched by id or text.")] = None
    score: Annotated[list[str] | None, option("COLUMN", _SCORE, "score_<head>")] = None
    scale: Annotated[float | None, option("N", "The scores go from 0 to N.", "1")] = None
    predicted: Annotated[str | None, option("COLUMN", "The class in which the score is a confidence.")] = None
    text: Annotated[str | None, option("COLUMN", "The texts. A replay copies them into its decisions.")] = None
    views: Annotated[str | None, option("COLUMN", "The views.", "views")] = None
    id: Annotated[str | None, option("COLUMN", "The ids.", "id", "--id")] = None
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook, or the split of a JSON file.")] = None
    encoding: Annotated[str | None, option("NAME", "Of a text file that is not Unicode, such as cp1251.")] = None
    skip_incomplete: Annotated[bool, Option("--skip-incomplete", help=_SKIP_INCOMPLETE)] = False
    regardless: Annotated[bool, Option("--regardless", help="Go on with a table that seems misread.")] = False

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
    shards: Annotated[Path | None, _SHARDS] = None
    scheduler: Scheduler = None

    def hardware(self, patience: "Patience") -> "Hardware":
        from moderation.scoring.interface import Hardware

        return Hardware(self.device, self.batch_size, self.scheduler, patience)


@dataclass(frozen=True)
class Replaying(Machine, Columns):
    offline_labels: Annotated[Path | None, option("FILE", "As --labels, for the offline table alone.")] = None
    runs: Annotated[int, option("N", "Independent runs.")] = RUNS
    seed: Seed = 0
    params: ParamsFile = None
    online_name: Annotated[str | None, option("TEXT", "What captions call the online data.")] = None
    offline_name: Annotated[str | None, option("TEXT", "What captions call the offline data.")] = None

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


@dataclass(frozen=True)
class Estimating(Replaying):
    estimate: Annotated[bool, Option("--estimate", help=_ESTIMATE)] = False


@dataclass(frozen=True)
class UnderConditions(Estimating):
    """What `replay` and `plan` take besides: the conditions that a team works under."""

    min_precision: MinPrecision = None
    miss_rate: MissRate = None
    false_alarm_rate: FalseAlarmRate = None
    votes: Annotated[str | None, option("COLUMN", "Draw verdicts from the raters' votes, such as 0,1,1.")] = None
    estimate_rates: EstimateRates = False
    change_at: Annotated[list[int] | None, option("ROW", "Repeatable: the first row that a new model scored.")] = None

    def conditions(self) -> dict[str, Any]:
        from moderation.policies.conditions import given_conditions

        rates = self.miss_rate, self.false_alarm_rate, self.estimate_rates
        return given_conditions(self.min_precision, *rates, self.change_at)


@dataclass(frozen=True)
class ByTheClock(UnderConditions):
    time: Annotated[str | None, option("COLUMN", "When each comment arrived. Rows are put in that order.")] = None
    timezone: Annotated[str | None, option("NAME", "Of rosters, and of times that name none.", "UTC")] = None
    date_order: Annotated[str | None, option("ORDER", "dmy, mdy or ymd, for dates such as 03/04/25.")] = None
    handle_seconds: Annotated[float | None, option("S", "The mean time of a review. It starts the clock.")] = None
    handling: Annotated[str | None, option("KIND", "exponential, lognormal or fixed times.", "exponential")] = None
    handle_sd_seconds: Annotated[float | None, option("S", "The spread of lognormal times.", "their mean")] = None
    shrinkage: Annotated[float | None, option("R", "The share of paid time lost to breaks and leave.", "0")] = None
    expire_seconds: Annotated[float | None, option("S", "The age at which a comment stops waiting.", "never")] = None
    backlog: Annotated[int | None, option("N", "Older comments that reviewers must clear first.", "0")] = None

    def timed_inputs(self, model: str | None, **needing_a_clock: Any) -> "Inputs":
        from moderation.advice.clock.given import given_work
        from moderation.reading.layout import ClockLayout

        layout = cast(ClockLayout, self.layout(ClockLayout))
        return self.inputs(model)._replace(layout=layout, work=given_work(layout, vars(self), **needing_a_clock))


@dataclass(frozen=True)
class ByGroup(ByTheClock):
    group: Annotated[list[str] | None, option("COLUMN", "Repeatable: report the mistakes by its values.")] = None
    groups: Annotated[Path | None, option("FILE", "A second file with those columns, matched by id or text.")] = None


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
