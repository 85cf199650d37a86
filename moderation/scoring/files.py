"""Opening the comments together with the table of a `tfidf:` or `table:` model, as one set of options serves both."""

from dataclasses import replace
from pathlib import Path

from moderation.reading import Classes, InputComments, Layout, Reading, comments_of, open_tables, read_comments
from moderation.runtime.errors import ModerationError
from moderation.scoring.settings import ModelSettings


def read_inputs(path: Path, layout: Layout, settings: ModelSettings) -> tuple[InputComments, Reading | None]:
    """Return the comments, and the model's table if it has one."""
    if settings.file_role is None:
        return read_comments(path, layout), None
    comments, model = open_tables([(path, "comments"), (_table_of(settings, path), settings.file_role)], layout)
    if comments.layout.label and not model.layout.violating and has_plain_labels(model):
        model = replace(model, layout=model.layout.but(label=[]))  # The comments' label does not limit the heads.
    return comments_of(comments), model


def has_plain_labels(file: Reading) -> bool:
    names = file.label_columns()
    return all(Classes(file.label_table, name, file.layout).is_plain(alone=len(names) == 1) for name in names)


def open_model_file(settings: ModelSettings, comments: Path | None = None) -> Reading:
    """Open the model's table by the model's own keys."""
    assert settings.file_role
    [reading] = open_tables([(_table_of(settings, comments), settings.file_role)], settings)
    return reading


def with_options_of(settings: ModelSettings, file: Reading) -> ModelSettings:
    """Return settings by which another process opens the table in the same way."""
    options = {name: getattr(file.layout, name) for name in Layout.model_fields}
    return settings.model_copy(update=options | {"labels": file.join and file.join.other.path.absolute()})


def table_files(settings: ModelSettings) -> list[Path]:
    return [settings.target_path, *([Path(settings.labels)] if settings.labels else [])]


def _table_of(settings: ModelSettings, comments: Path | None) -> Path:
    """Return the model's table. In a folder of ready tables, it is the one that is named like the comments' file."""
    source = settings.target_path
    if not (source.is_dir() and comments and settings.kind == "table"):
        return source
    stem = comments.name.partition(".")[0]
    found = [path for path in source.iterdir() if path.name.partition(".")[0] == stem and path.suffix != ".dvc"]
    if len(found) != 1:
        cause = f"{source} has {len(found)} tables named like {comments.name}."
        raise ModerationError(f"{cause} Keep one, such as {stem}.parquet.")
    return found[0]
