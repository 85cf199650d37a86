"""From a table of comments to a stored scores table."""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from moderation.formats.origin import Origin
from moderation.formats.scores import Heads, rows_of, write_columns
from moderation.formats.stored import stored_kind
from moderation.formats.vectors import VECTOR
from moderation.reading import InputComments, Reading, doubt_of_order, gaps_in, sense_of, warn_of_heads
from moderation.runtime.console import notice, warn
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, refuse_overwriting
from moderation.runtime.spelling import VALUE, option_name, spelled
from moderation.scoring.distinct import DistinctTexts
from moderation.scoring.files import open_model_file, with_options_of
from moderation.scoring.heads import CHOOSE
from moderation.scoring.interface import Hardware, Model, Request, Scored
from moderation.scoring.kinds import module_of
from moderation.scoring.models.table import look_up
from moderation.scoring.quicker import suggest_quicker_setting
from moderation.scoring.reduced import HARMLESS, Drift, score_reduced, score_screened
from moderation.scoring.remote import on_cluster
from moderation.scoring.resumable import Resumable
from moderation.scoring.settings import ModelSettings
from moderation.scoring.shards.store import ShardPlaces, ShardStore

_OTHER_FORMATS = {".csv", ".tsv", ".txt", ".json", ".jsonl", ".xls", ".xlsx", ".gz", ".zip"}


def score_to_file(
    comments: InputComments,
    settings: ModelSettings,
    out: Path,
    hardware: Hardware,
    places: ShardPlaces,
    restart: bool = False,
    file: Reading | None = None,
) -> Heads:
    """Return the scores that were written. `file` is the model's table, if it was opened with the comments."""
    if settings.file_role and file is None:
        file = open_model_file(settings, comments.table.path)
    read = [table.path for one in (comments.reading, file) if one for table in (one.table, one.label_table)]
    _check_out(out, [*read, settings.target_path, *settings.file_paths])
    if file and settings.kind == "table":
        model, scored, ready = look_up(comments, file, settings)
        return _write(comments, model, scored, settings, out, ready)

    keeps_vectors = settings.vectors and settings.is_transformer
    if keeps_vectors and comments.reading.layout.vector:
        cause = f"A table has room for one vector, and {option_name('vectors')} would replace that of --vector."
        raise ModerationError(f"{cause} Leave one of them out.")
    scorer = module_of(settings.kind).load(Request(settings, hardware, comments.texts, file))
    if hardware.scheduler:
        settings = with_options_of(settings, file) if file else settings
        scorer = on_cluster(scorer, settings, hardware, hardware.scheduler)
    texts = DistinctTexts.of(comments)
    stores = [(one, ShardStore(one, places, out.name)) for one in (scorer, scorer.exact) if one]
    if restart:
        stores[0][1].discard()
    runs = [Resumable(texts, one, store, keeps_vectors) for one, store in stores]
    runs[0].announce([run.store.path for run in runs])
    try:
        suggest_quicker_setting(runs[0])
        model, (heads, vectors) = _score(runs, settings)
    except KeyboardInterrupt:
        notice("Stopped. The same command goes on from the last finished shard.")
        raise
    scored = rows_of(Scored(heads, vectors if keeps_vectors else None), texts.place_of_row)
    heads = _write(comments, model, scored, settings, out)
    for run in runs:
        run.store.finish(run.known())
    return heads


def _score(runs: list[Resumable], settings: ModelSettings) -> tuple[Model, Scored]:
    """Return what the table records of the model, and each distinct text's scores.

    If the first run is in a reduced precision, `runs` also has a second one, of the same model in float32.
    """
    run, model = runs[0], runs[0].scorer.model
    drift: Drift | None = None
    if settings.precision == "screened":
        scored, drift = score_screened(run, runs[1])
        name = f"{runs[1].scorer.model.name}, with scores below {HARMLESS} in int8"
        model = replace(model, name=name, precision="screened")
    elif len(runs) > 1:
        scored, drift = score_reduced(run, runs[1], settings.max_drift)
    else:
        scored = Scored(run.score(np.arange(len(run.texts))), run.vectors)
    return replace(model, details=model.details | run.builds(), drift=drift), scored


def _check_out(out: Path, inputs: list[Path]) -> None:
    """Refuse a bad place for the output before hours are spent on scoring."""
    refuse_overwriting(inputs, [out])
    if out.is_dir() or out.suffix.lower() in _OTHER_FORMATS:
        cause = f"Cannot write {out}: a scores table is a Parquet file, which has room to record its model."
        raise ModerationError(f"{cause} Give --out a name such as scores.parquet.")
    make_folder(out.parent)


def _write(
    comments: InputComments,
    model: Model,
    scored: Scored,
    settings: ModelSettings,
    out: Path,
    ready: Origin | None = None,
) -> Heads:
    """Write the scores table, and return its scores. `ready` is the origin of a `table:` model's table.

    Incomplete rows are left out only now, since their scores show whether they are unlike the rest.
    """
    source, columns, marks = comments.origin, comments.other_columns(), comments.marks
    (heads, vectors), synthetic = scored, source.synthetic or bool(ready and ready.synthetic)
    origin = Origin(source.data, model.name, synthetic, model.files | source.hashes, preview=source.preview)
    if vectors is not None:
        made = ready or Origin("", vector_length=vectors.shape[1], vector_model=model.sha256)
        columns[VECTOR], origin = vectors, origin.with_vectors_of(made)
    elif VECTOR in columns:
        origin = origin.with_vectors_of(source)
    elif settings.vectors:
        notice(f"{model.name} gives no vectors, since only a transformer has them. The table has its scores alone.")
    skips = settings.skip_incomplete or comments.reading.layout.skip_incomplete
    if skips and (gaps := gaps_in(heads, comments.labels.marks if comments.labels else None)):
        gaps.announce_skipping(comments.table.path)
        rows = np.flatnonzero(gaps.complete)
        columns, heads = rows_of(columns, rows), rows_of(heads, rows)
        marks = None if marks is None else marks[rows]
        origin = origin.skipping(len(gaps.complete) - len(rows), bool(gaps.difference))
    labels = comments.labels
    if labels and labels.by_order and marks is not None and (doubt := doubt_of_order(heads, marks, labels.table.path)):
        warn(f"{comments.table.path}: {doubt[0]}")
    if marks is not None and _is_reversed(heads, marks, model.name, accepted := _is_accepted(comments, settings)):
        origin = replace(origin, doubted=accepted)
    write_columns(columns, heads, origin, out, model={"spec": settings.spec, "sha256": model.sha256, **asdict(model)})
    return heads


def _is_accepted(comments: InputComments, settings: ModelSettings) -> bool:
    """Return whether a replay may go on even if the scores run against the labels.

    It may if the user says so, or if Detoxify scored one of the pipeline's datasets, where neither the heads nor the
    labels can have been misread.
    """
    is_known = settings.kind == "detoxify" and stored_kind(comments.table.cells, comments.table.path) == "comments"
    return is_known or settings.regardless or comments.reading.layout.regardless


def _is_reversed(heads: Heads, marks: np.ndarray, model: str, accepted: bool) -> bool:
    """Warn and return True if violating comments score lower than the others, as they do if a head means harmless.

    This is no error, because the scores took long to make and should still be written.
    """
    sense = sense_of(heads, marks)
    if not sense.is_reversed:
        warn_of_heads(sense._replace(lowest=0), model, CHOOSE)
        return False
    lower = f"{model} gives violating comments a lower {', '.join(sense.falling) or 'score'} than the others"
    warn(
        f"{lower}{'' if accepted else ', so a replay will stop'}. If the labels are inverted, name the value "
        f"that violates with {spelled(violating=VALUE)}. If a high score means harmless, choose heads by {CHOOSE}."
    )
    return True
