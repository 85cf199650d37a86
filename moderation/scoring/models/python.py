"""`python:MODULE:NAME`: the user's own function from a list of texts to named scores."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from moderation.formats.scores import Heads
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import sha256
from moderation.runtime.users_code import load_object, locate, source_files, users_code
from moderation.scoring.heads import choose_heads, head_names
from moderation.scoring.interface import Model, Request, Scored, Scorer
from moderation.scoring.settings import ModelSettings

VERSION = 1
DEFAULT_BATCH_SIZE = 16
_RETURN = 'Return one score per text for each head, as in {"toxicity": [0.1, 0.9]}.'


def local_files(settings: ModelSettings) -> list[Path]:
    files = source_files(settings.target)
    for path in settings.file_paths:
        if not path.exists():
            raise ModerationError(f"{path}: no such file. Correct the files that are listed for {settings.spec}.")
        inside = (file for file in path.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
        files += sorted(inside) if path.is_dir() else [path]
    return files


def load(request: Request) -> Scorer:
    settings, size = request.settings, request.hardware.batch_size or DEFAULT_BATCH_SIZE
    hashes = dict[str, str]()
    for index, path in enumerate(local_files(settings)):
        hashes[f"{path.name} ({index})" if path.name in hashes else path.name] = sha256(path)
    module, attribute = locate(settings.target)
    name = f"the Python function {module}:{attribute}"
    function = load_object(settings.target)
    if not callable(function):
        raise ModerationError(f"{settings.spec}: {attribute} is not a function. Name one that takes a list of texts.")
    chosen = list[str]()
    first_heads = set[str]()

    def call(texts: list[str]) -> Heads:
        with users_code(name, "Finished shards are kept until you change its code."):
            result = function(list(texts))
            result = list(result) if isinstance(result, Iterator) else result
        columns = _columns(result, name)
        if not chosen:
            chosen.extend(choose_heads(list(columns), settings.named_heads, name))
            first_heads.update(columns)
        if differing := first_heads ^ columns.keys():
            raise ModerationError(f"{name} gave the head {min(differing)} for some texts only. {_RETURN}")
        return {head: _numbers(columns[head], len(texts), head, name) for head in chosen}

    def score(shard: list[str]) -> Scored:
        batches = [call(shard[start : start + size]) for start in range(0, len(shard), size)]
        return Scored({head: np.concatenate([batch[head] for batch in batches]) for head in chosen})

    model = Model(name, hashes, "float64", {"function": attribute, "heads": settings.named_heads})
    return Scorer(model, lambda shards: map(score, shards), VERSION)


def _columns(result: Any, model: str) -> dict[str, Any]:
    """Return each head's scores, from a mapping or a data frame of columns, or a list with a mapping for each text."""
    if isinstance(result, list | tuple) and all(isinstance(row, Mapping) for row in result):
        result = {key: [row.get(key) for row in result] for key in dict.fromkeys(key for row in result for key in row)}
    if not (isinstance(result, Mapping) or hasattr(result, "columns")) or not len(result):
        raise ModerationError(f"{model} returned a {type(result).__name__} without named scores. {_RETURN}")
    keys = list(getattr(result, "columns", result))
    return {head: result[key] for head, key in zip(head_names(keys, model), keys, strict=True)}


def _numbers(column: Any, texts: int, head: str, model: str) -> np.ndarray:
    """Return one head's scores as an array. What is no number becomes NaN, so that a later check names its row."""
    values = column.tolist() if hasattr(column, "tolist") else column
    values = values if isinstance(values, list | tuple) else [values]  # Detoxify gives a bare number for one text.
    if len(values) != texts:
        raise ModerationError(f"{model} gave {len(values):,} scores of {head} for {texts:,} texts. {_RETURN}")
    return np.array([_number(value) for value in values])


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
