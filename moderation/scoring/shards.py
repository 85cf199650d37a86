"""Finished scores on disk, so that a run can go on where another stopped.

A folder belongs to one model at one precision. A shard in it holds scores by the hash of their text.
"""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from moderation.formats.scores import SCORE_PREFIX, Heads
from moderation.formats.stored import read_stored, write_stored
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.scoring.interface import Scorer

SCORING_VERSION = "485ddc4e5dd3bcaa130f56b89429e5301a26f17cea2ceabc065bf3e0dde6d351"
"""Change this when an edit changes any model's scores. Every shard that users have stored then stops serving."""
_KEY = np.dtype("S16")


def text_keys(texts: pa.Array) -> np.ndarray:
    return np.fromiter((hashlib.sha256(text.as_buffer()).digest()[:16] for text in texts), _KEY, len(texts))


@dataclass(frozen=True)
class Shards:
    folder: Path

    def __iter__(self) -> Iterator[tuple[np.ndarray, Heads]]:
        for path in sorted(self.folder.glob("*.parquet")):
            try:
                table, record = read_stored(path, "shard")
                keys = np.array(table["text_key"].to_pylist(), _KEY)
                heads = {head: table[SCORE_PREFIX + head].to_numpy() for head in record["heads"]}
                whole = record["content"] == self._name(keys, heads)
            except (ModerationError, KeyError, ValueError):
                whole = False
            if whole:
                yield keys, heads
            else:
                notice(f"{path} is damaged, or another model's. Its texts will be scored again.")
                path.unlink(missing_ok=True)

    def add(self, keys: np.ndarray, heads: Heads) -> None:
        columns = {SCORE_PREFIX + head: values for head, values in heads.items()}
        table, name = pa.table({"text_key": keys.tolist(), **columns}), self._name(keys, heads)
        write_stored(self.folder / f"{name}.parquet", "shard", table, {"heads": list(heads), "content": name})

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):  # Other models' shards are in it.
            self.folder.parent.rmdir()

    def _name(self, keys: np.ndarray, heads: Heads) -> str:
        """Return a hash of the shard and its folder, by which a changed or misplaced one shows."""
        scores = b"".join(head.encode() + values.tobytes() for head, values in heads.items())
        return hashlib.sha256(self.folder.name.encode() + keys.tobytes() + scores).hexdigest()[:32]


def shards_of(scorer: Scorer, root: Path, out: Path) -> Shards:
    """Shards that go when their run ends belong to its output alone, so that one run does not remove another's."""
    model = scorer.model
    identity = [model.files, model.precision, model.details, SCORING_VERSION, None if scorer.keep_shards else out.name]
    return Shards(root / hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32])
