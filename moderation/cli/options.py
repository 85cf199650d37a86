"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Online = Annotated[Path, Argument(metavar="ONLINE", help="Scores table of the stream, in order of arrival.")]
Offline = Annotated[Path, Option(metavar="FILE", help="Scores table of labelled comments known beforehand.")]
Out = Annotated[Path, Option(metavar="DIR", help="Folder for the figures and tables.")]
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
