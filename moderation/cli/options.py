"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from moderation.policies.reference import HINDSIGHT
from moderation.policies.registry import POLICIES

Online = Annotated[Path, Argument(metavar="ONLINE", help="Scores table of the stream, in order of arrival.")]
Offline = Annotated[Path, Option(metavar="FILE", help="Scores table of labelled comments known beforehand.")]
OptionalOffline = Annotated[
    Path | None,
    Option(metavar="FILE", help="Scores table of labelled comments known beforehand. Some policies need it."),
]
Policies = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help=f"Repeatable: {', '.join(POLICIES)}, {HINDSIGHT}, all, or MODULE:CLASS.",
        show_default="the first five",
    ),
]
Out = Annotated[Path, Option(metavar="DIR", help="Folder for the figures and tables.")]
OptionalOut = Annotated[Path | None, Option(metavar="DIR", help="Folder for the figures and tables.")]
AsJson = Annotated[bool, Option("--json", help="Print only a JSON list.")]
Runs = Annotated[int, Option(metavar="N", help="Independent runs.")]
Seed = Annotated[int, Option(metavar="S", min=0, help="Seed of the review draws.")]
Workers = Annotated[
    int | None,
    Option(
        metavar="N",
        min=1,
        max=1024,
        envvar="MODERATION_WORKERS",
        show_default="all cores",
        help="Threads. Results do not depend on it.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", envvar="MODERATION_SCHEDULER", help="A Dask cluster to run on.", show_default="none"),
]
ParamsFile = Annotated[
    Path | None,
    Option("--params", metavar="FILE", help="YAML with any keys of params.yaml.", show_default="the paper's settings"),
]
OnlineName = Annotated[str | None, Option(metavar="TEXT", help="What captions call the online data.")]
OfflineName = Annotated[str | None, Option(metavar="TEXT", help="What captions call the offline data.")]
ModelName = Annotated[str | None, Option(metavar="TEXT", help="What captions call the model behind the scores.")]
IdColumn = Annotated[str | None, Option("--id", metavar="COLUMN", help="The ids.", show_default="id")]
LabelColumns = Annotated[
    list[str] | None,
    Option("--label", metavar="COLUMN", help="Repeatable: any of them violates.", show_default="label"),
]
ScoreColumns = Annotated[
    list[str] | None,
    Option("--score", metavar="COLUMN", help="Repeatable: a score, or HEAD=COLUMN.", show_default="each score_<head>"),
]
ViewsColumn = Annotated[str | None, Option("--views", metavar="COLUMN", help="The views.", show_default="views")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Of a text file that is not Unicode, such as cp1251.")]
Device = Annotated[str, Option(metavar="NAME", envvar="MODERATION_DEVICE", help="auto, cpu, cuda, cuda:N or mps.")]
BatchSize = Annotated[
    int | None, Option(metavar="N", min=1, envvar="MODERATION_BATCH_SIZE", help="The most texts in one batch.")
]
ShardsFolder = Annotated[
    Path | None,
    Option(metavar="DIR", envvar="MODERATION_SHARDS", help="For finished work.", show_default=".shards beside FILE"),
]
