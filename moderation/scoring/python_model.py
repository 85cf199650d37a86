"""`python:MODULE:NAME`: the user's own function from a list of texts to named scores."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from moderation.errors import ModerationError
from moderation.files import sha256
from moderation.scoring.heads import choose_heads, head_names
from moderation.scoring.interface import Model, Request, Scorer
from moderation.scoring.python_sources import local_sources
from moderation.scoring.settings import FORMS, ModelSettings
from moderation.tables.scores import Heads

DEFAULT_BATCH_SIZE = 16
_RETURN = 'Return one score per text for each head, as in {"toxicity": [0.1, 0.9]}.'


def local_files(settings: ModelSettings) -> list[Path]:
    module, _ = _locate(settings)
    with _users_code(settings.spec, "Mend its package."):
        spec = find_spec(module)
    if spec is None or spec.origin is None:
        raise ModerationError(f"{settings.spec}: no module {module} in this folder or on PYTHONPATH. Correct the spec.")
    files = local_sources(module, Path(spec.origin)) if spec.has_location else []
    for path in (Path(name).expanduser() for name in settings.files):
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
    module, attribute = _locate(settings)
    name = f"the Python function {module}:{attribute}"
    with _users_code(settings.spec, "Mend the module or the spec."):
        function: Any = reduce(getattr, attribute.split("."), import_module(module))
    if not callable(function):
        raise ModerationError(f"{settings.spec}: {attribute} is not a function. Name one that takes a list of texts.")
    chosen = list[str]()
    first_heads = set[str]()

    def call(texts: list[str]) -> Heads:
        with _users_code(name, "Finished shards are kept until you change its code."):
            result = function(list(texts))
            result = list(result) if isinstance(result, Iterator) else result
        columns = _columns(result, name)
        if not chosen:
            chosen.extend(choose_heads(list(columns), settings.named_heads, name))
            first_heads.update(columns)
        if differing := first_heads ^ columns.keys():
            raise ModerationError(f"{name} gave the head {min(differing)} for some texts only. {_RETURN}")
        return {head: _numbers(columns[head], len(texts), head, name) for head in chosen}

    def score(shard: list[str]) -> Heads:
        batches = [call(shard[start : start + size]) for start in range(0, len(shard), size)]
        return {head: np.concatenate([batch[head] for batch in batches]) for head in chosen}

    model = Model(name, hashes, "float64", {"function": attribute, "heads": settings.named_heads})
    return Scorer(model, lambda shards: map(score, shards))


def _locate(settings: ModelSettings) -> tuple[str, str]:
    """The names of the module and the function. The current folder, or a named file's, joins the import path."""
    module, _, attribute = settings.target.rpartition(":")
    if not module or not attribute:
        raise ModerationError(f"{settings.spec} names no function. Write {FORMS['python']}.")
    folders = [Path.cwd()]
    if module.endswith(".py"):
        path = Path(module).expanduser()
        if not path.is_file():
            raise ModerationError(f"{path}: no such file. Correct the spec {settings.spec}.")
        folders, module = [path.absolute().parent, *folders], path.stem
    sys.path[:0] = [str(folder) for folder in folders if str(folder) not in sys.path]
    return module, attribute


@contextmanager
def _users_code(what: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _is_users(frame.filename)]
        place = f" in {frames[0].filename}, line {frames[0].lineno}" if frames else ""
        raise ModerationError(f"{what} raised {type(error).__name__}{place}: {error}. {remedy}") from error


def _is_users(file: str) -> bool:
    return file != __file__ and "importlib" not in file and not file.endswith("contextlib.py")


def _columns(result: Any, model: str) -> dict[str, Any]:
    """From a mapping or data frame of columns, or a list with a mapping for each text."""
    if isinstance(result, list | tuple) and all(isinstance(row, Mapping) for row in result):
        result = {key: [row.get(key) for row in result] for key in dict.fromkeys(key for row in result for key in row)}
    if not (isinstance(result, Mapping) or hasattr(result, "columns")) or not len(result):
        raise ModerationError(f"{model} returned a {type(result).__name__} without named scores. {_RETURN}")
    keys = list(getattr(result, "columns", result))
    return {head: result[key] for head, key in zip(head_names(keys, model), keys, strict=True)}


def _numbers(column: Any, texts: int, head: str, model: str) -> np.ndarray:
    """NaN stands for whatever is no number, so that its row is named."""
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
