"""From a table of comments to a stored scores table."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
from scipy.stats import mannwhitneyu

from moderation.formats.origin import Origin
from moderation.formats.scores import Heads, write_columns
from moderation.reading.comments import InputComments
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, refuse_overwriting
from moderation.scoring.heads import CHOOSE
from moderation.scoring.interface import Hardware, Model, Request
from moderation.scoring.kinds import module_of
from moderation.scoring.models.table import look_up
from moderation.scoring.remote import on_cluster
from moderation.scoring.resumable import score_resumably
from moderation.scoring.settings import ModelSettings
from moderation.scoring.shards import shards_of

_OTHER_FORMATS = {".csv", ".tsv", ".txt", ".json", ".jsonl", ".xls", ".xlsx", ".gz", ".zip"}


def score_to_file(
    comments: InputComments,
    settings: ModelSettings,
    out: Path,
    hardware: Hardware,
    shards_root: Path,
    restart: bool = False,
) -> Heads:
    _check_out(out, [comments.table.path, Path(settings.target).expanduser(), *map(Path, settings.files)])
    if settings.kind == "table":
        model, heads, synthetic = look_up(comments, settings)
        _write(comments, model, heads, settings, out, synthetic)
        return heads

    scorer = module_of(settings.kind).load(Request(settings, hardware, comments.texts))
    if hardware.scheduler:
        scorer = on_cluster(scorer, settings, hardware, hardware.scheduler)
    shards = shards_of(scorer, shards_root, out)
    if restart:
        shards.remove()
    try:
        heads = score_resumably(comments, scorer, shards)
    except KeyboardInterrupt:
        notice("Stopped. The same command goes on from the last finished shard.")
        raise
    _write(comments, scorer.model, heads, settings, out)
    if not scorer.keep_shards:
        shards.remove()
    return heads


def _check_out(out: Path, inputs: list[Path]) -> None:
    """Refuse a bad place for the output before hours are spent on scoring."""
    refuse_overwriting(inputs, [out])
    if out.is_dir() or out.suffix.lower() in _OTHER_FORMATS:
        cause = f"Cannot write {out}: a scores table is a Parquet file, which has room to record its model."
        raise ModerationError(f"{cause} Give --out a name such as scores.parquet.")
    make_folder(out.parent)


def _write(
    comments: InputComments, model: Model, heads: Heads, settings: ModelSettings, out: Path, synthetic: bool = False
) -> None:
    source = comments.origin
    origin = Origin(source.data, model.name, source.synthetic or synthetic, model.files | source.hashes)
    record = {"spec": settings.spec, "sha256": model.sha256, **asdict(model)}
    write_columns(comments.other_columns(), heads, origin, out, model=record)
    if comments.labels is not None:
        _warn_if_reversed(heads, comments.labels, model.name)


def _warn_if_reversed(heads: Heads, labels: np.ndarray, model: str) -> None:
    """Names cannot always tell a harmless class, but labels can."""
    for head, scores in heads.items():
        violating, legitimate = scores[labels == 1], scores[labels == 0]
        if len(violating) and len(legitimate) and mannwhitneyu(violating, legitimate, alternative="less").pvalue < 1e-4:
            notice(
                f"Warning: {model} gives violating comments a lower {head} than the others. If a high score means "
                f"harmless, leave that head out by {CHOOSE}. Otherwise check that label 1 means violating."
            )
