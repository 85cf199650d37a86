"""How the pipeline scores a dataset, for the whole study or for its preview."""

import re
from pathlib import Path

from moderation.cli.options import Scoring
from moderation.datasets.prepare import write_tenth
from moderation.params import Params
from moderation.reading import Layout, read_comments
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import spelling_for
from moderation.runtime.workspace import in_workspace
from moderation.scoring.run import score_to_file
from moderation.scoring.shards.store import ShardPlaces

_SHARDS, _COPIES, _PREVIEW = Path("features/shards"), Path("features/shard-copies"), Path("features/preview")
_SCORES_TABLE = re.compile(r"features/scores/([^/]+)/(wikipedia|civil)\.parquet")


def score_dataset(params: Params, scoring: Scoring, model: str, comments: Path, out: Path, copy: Path | None) -> None:
    """`copy` is the output that gets the shards. Without one they stay where they are, for the run that follows.

    An experiment in a temporary copy of the project reads the workspace's shards, and leaves its own there.
    """
    lasting = in_workspace(_SHARDS)
    shared = [one for folder in (_COPIES, in_workspace(_COPIES)) if folder for one in sorted(folder.glob("*/*/"))]
    places = ShardPlaces(scoring.shards or lasting or _SHARDS, shared, copy, keep=copy is None or lasting is not None)
    table = read_comments(comments, Layout())
    with spelling_for(f"models.{model}"):
        score_to_file(table, params.models[model], out, scoring.hardware(params.download.patience), places)


def score_tenths(params: Params, scoring: Scoring, study: str) -> list[Path]:
    """Return the scores tables of a preview of the study: the online one, and the offline one."""
    settings, tables = params.studies[study], []
    found = [_SCORES_TABLE.fullmatch(Path(path).as_posix()) for path in (settings.online, settings.offline)]
    sources = [match.groups() for match in found if match and match[1] in params.models]
    if len(sources) < len(found):
        cause = f"studies.{study} does not read the scores of the pipeline's models, so it has no preview."
        raise ModerationError(f"{cause} Run it whole, with `dvc repro report@{study}`.")
    for model, dataset in sources:
        comments, scores = _PREVIEW / f"{dataset}.parquet", _PREVIEW / model / f"{dataset}.parquet"
        write_tenth(Path(f"data/comments/{dataset}.parquet"), settings.seed, comments)
        score_dataset(params, scoring, model, comments, scores, None)
        tables.append(scores)
    return tables
