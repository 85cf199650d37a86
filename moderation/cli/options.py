"""The arguments that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from moderation.errors import ModerationError
from moderation.policies.registry import check_policy

Online = Annotated[Path, Argument(metavar="ONLINE", help="Scores table of the stream, in order of arrival.")]
Offline = Annotated[Path, Option(metavar="FILE", help="Scores table of labelled comments known beforehand.")]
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
ParamsFile = Annotated[
    Path | None,
    Option("--params", metavar="FILE", help="YAML with any keys of params.yaml.", show_default="the paper's settings"),
]
OnlineName = Annotated[str | None, Option(metavar="TEXT", help="What captions call the online data.")]
OfflineName = Annotated[str | None, Option(metavar="TEXT", help="What captions call the offline data.")]
ModelName = Annotated[str | None, Option(metavar="TEXT", help="What captions call the model behind the scores.")]
Device = Annotated[str, Option(metavar="NAME", envvar="MODERATION_DEVICE", help="auto, cpu, cuda, cuda:N or mps.")]
BatchSize = Annotated[
    int | None, Option(metavar="N", min=1, envvar="MODERATION_BATCH_SIZE", help="The most texts in one batch.")
]
ShardsFolder = Annotated[
    Path | None,
    Option(metavar="DIR", envvar="MODERATION_SHARDS", help="For finished work.", show_default=".shards beside FILE"),
]


def checked_policies(names: Sequence[str]) -> list[str]:
    return [check_policy(name) for name in dict.fromkeys(names)]


def checked_ratios(ratios: Sequence[float]) -> list[float]:
    for ratio in ratios:
        if not 0 <= ratio <= 1:
            raise ModerationError(f"--review-ratio must be from 0 to 1, not {ratio:g}. For 5%, give 0.05.")
    return list(dict.fromkeys(ratios))
