"""What a kind of model is given, and what it gives back."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.scores import Heads
from moderation.reading import Reading
from moderation.runtime.transfer import Patience
from moderation.scoring.settings import ModelSettings


@dataclass(frozen=True)
class Hardware:
    """Choices that change the speed, and at most the last digits of a score."""

    device: str = "auto"
    batch_size: int | None = None
    """The most texts in one batch."""
    scheduler: str | None = None
    """The address of a Dask cluster to score on."""
    patience: Patience = field(default_factory=Patience)
    """How long to wait, and how often to try, when a model's files are downloaded."""
    live: bool = False
    """Whether somebody waits for each call, so that its time counts for more than the texts in a second."""


@dataclass(frozen=True)
class Request:
    settings: ModelSettings
    hardware: Hardware
    texts: pa.Array
    """All the texts that will be scored, for the checks that come before scoring."""
    file: Reading | None = None
    """The table of a `tfidf:` model, if it is open already."""


@dataclass(frozen=True)
class Model:
    """What a scores table records of the model."""

    name: str
    files: dict[str, str]
    """SHA-256 by file name."""
    precision: str
    details: dict[str, object] = field(default_factory=dict)
    """Whatever else shapes the scores."""
    drift: dict[str, float] | None = None
    source: str | None = None
    """Where a Detoxify model that was named came from: "release" or "hub"."""

    @property
    def sha256(self) -> str:
        return hashlib.sha256("".join(sorted(self.files.values())).encode()).hexdigest()


class Scored(NamedTuple):
    """What a model gives for some texts."""

    heads: Heads
    vectors: np.ndarray | None = None
    """A transformer also gives each text's vector, in the form that is stored."""


@dataclass(frozen=True)
class Scorer:
    model: Model
    score: Callable[[Iterable[list[str]]], Iterator[Scored]]
    """This yields the scores of each shard of texts, in order. It may read the next shards before it yields."""
    version: int
    """Raise it when an edit changes the scores, so that old shards stop serving. A test of pinned scores guards it."""
    heads: list[str] | None = None
    """The heads that go into the table, if `score` gives more."""
    keep_shards: bool = False
    """Whether its shards outlive a finished run. They do if scoring is slow and `model` names all that shapes it."""
    build: dict[str, str] = field(default_factory=dict)
    """The device, and the versions of the libraries."""
    exact: "Scorer | None" = None
    """If this scorer has a reduced precision, this is the same model in float32."""
    quicker: "Callable[[], Scorer | None] | None" = None
    """For a transformer in float32, this builds it in the reduced precision that suits its device, if there is one."""
