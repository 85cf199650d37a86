"""A folder of shards. It belongs to one key, and a shard in it holds scores by the hash of their text."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.scores import SCORE_PREFIX, Heads, rows_of, table_of
from moderation.formats.stored import read_stored, write_stored
from moderation.formats.vectors import VECTOR, from_column
from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError

_TEXT_KEY = np.dtype("S16")


def text_keys(texts: pa.Array) -> np.ndarray:
    return np.fromiter((hashlib.sha256(text.as_buffer()).digest()[:16] for text in texts), _TEXT_KEY, len(texts))


class Shard(NamedTuple):
    texts: np.ndarray
    """The hash of each text."""
    heads: Heads
    build: dict[str, str]
    """The device and the versions of the libraries that scored it, where they are known."""
    vectors: np.ndarray | None = None
    """Only a transformer's shards have these, and only from version 0.3 on."""

    def part(self, rows: np.ndarray) -> "Shard":
        return rows_of(self, rows)

    def covers(self, other: "Shard") -> bool:
        """Return whether this shard says all of a text that the other one would."""
        return self.heads.keys() >= other.heads.keys() and (self.vectors is not None or other.vectors is None)


@dataclass(frozen=True)
class ShardFolder:
    path: Path

    def __iter__(self) -> Iterator[Shard]:
        for file in self.files():
            if found := self._open(file):
                yield found[0]
            else:
                notice(f"{file} is damaged, or another model's. Its texts will be scored again.")
                file.unlink(missing_ok=True)

    def files(self) -> list[Path]:
        return sorted(self.path.glob("*.parquet"))

    def key_record(self) -> dict[str, Any] | None:
        """Return the key that the shards were written under. Those of version 0.1 do not record it."""
        return next((found[1].get("key") for file in self.files() if (found := self._open(file))), None)

    def add(self, shard: Shard, key_record: dict[str, Any]) -> None:
        columns, name = {SCORE_PREFIX + head: values for head, values in shard.heads.items()}, self._name(shard)
        record = {"heads": list(shard.heads), "content": name, "key": key_record, "build": shard.build}
        if shard.vectors is not None:  # They have a hash of their own, so that earlier releases read the scores.
            columns[VECTOR], record[VECTOR] = shard.vectors, _hash_of(shard.vectors)
        table = table_of({"text_key": shard.texts.tolist(), **columns})
        write_stored(self.path / f"{name}.parquet", "shard", table, record)

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        with suppress(OSError):  # Other models' shards are in it.
            self.path.parent.rmdir()

    def _open(self, file: Path) -> tuple[Shard, dict[str, Any]] | None:
        with suppress(ModerationError, KeyError, ValueError):
            table, record = read_stored(file, "shard")
            heads = {head: table[SCORE_PREFIX + head].to_numpy() for head in record["heads"]}
            vectors = from_column(table[VECTOR]) if VECTOR in record else None
            shard = Shard(np.array(table["text_key"].to_pylist(), _TEXT_KEY), heads, record.get("build", {}), vectors)
            if record["content"] == self._name(shard) and (vectors is None or record[VECTOR] == _hash_of(vectors)):
                return shard, record
        return None

    def _name(self, shard: Shard) -> str:
        """Return a hash of the shard and its folder, by which a changed or misplaced one shows."""
        scores = b"".join(head.encode() + values.tobytes() for head, values in shard.heads.items())
        return hashlib.sha256(self.path.name.encode() + shard.texts.tobytes() + scores).hexdigest()[:32]


def _hash_of(vectors: np.ndarray) -> str:
    return hashlib.sha256(vectors.tobytes()).hexdigest()[:32]
