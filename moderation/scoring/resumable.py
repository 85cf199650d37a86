"""Scoring the texts that no shard holds yet, shard by shard."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from moderation.formats import limits
from moderation.formats.scores import Heads, are_scores
from moderation.reading import renaming
from moderation.runtime.console import metered, notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import option_name
from moderation.scoring.distinct import DistinctTexts
from moderation.scoring.interface import Scorer
from moderation.scoring.shards.folder import Shard
from moderation.scoring.shards.store import ShardStore

_SHARDS_FOR_AN_ESTIMATE = 3
_NOT_DONE = -1


class Resumable:
    """One scorer's scores of the distinct texts, as far as they are known."""

    def __init__(self, texts: DistinctTexts, scorer: Scorer, store: ShardStore, needs_vectors: bool = False) -> None:
        self.texts, self.scorer, self.store, self._needs_vectors = texts, scorer, store, needs_vectors
        self.vectors: np.ndarray | None = None
        """A row is valid if its text is `done`, and vectors are needed."""
        self._has_vector = np.zeros(len(texts), bool)
        self._scores, self._builds = Heads(), list[dict[str, str]]()
        self._build_of = np.full(len(texts), _NOT_DONE)
        self._sources, self._lacking = dict[Path, None](), dict[Path, str]()
        for folder, stored in store:
            names = renaming(stored.heads, scorer.heads or ())  # Detoxify and `hf:` name one model's heads differently.
            shard = stored._replace(heads={names.get(head, head): one for head, one in stored.heads.items()})
            if missing := [head for head in scorer.heads or () if head not in shard.heads]:
                self._lacking[folder] = missing[0]
                continue
            places = np.searchsorted(texts.keys, shard.texts).clip(max=len(texts) - 1)
            wanting = self._build_of[places] == _NOT_DONE if shard.vectors is None else ~self._has_vector[places]
            if (new := (texts.keys[places] == shard.texts) & wanting).any():
                self._sources[folder] = None
                self._fill(places[new], shard.part(new))

    @property
    def done(self) -> np.ndarray:
        return self._has_vector if self._needs_vectors else self._build_of != _NOT_DONE

    def announce(self, also_in_use: list[Path]) -> None:
        """Say how much is done already. If anything remains, say why other shards do not serve."""
        done, sources = self.done, " and ".join(map(str, self._sources))
        size = f"{len(self.texts.place_of_row):,} comments, {len(self.texts):,} distinct texts."
        resumed = f" {done.sum():,} are done already, in {sources}." if done.any() else ""
        notice(f"{self.scorer.model.name}: {size}{resumed}")
        if again := np.count_nonzero((self._build_of != _NOT_DONE) & ~done):
            notice(
                f"{again:,} of them have scores from a release that kept no vectors, so they are scored again. Those "
                f"scores still serve if you leave out {option_name('vectors')}."
            )
        if not done.all():
            for folder, head in self._lacking.items():
                notice(f"The shards in {folder} cannot serve: they lack the head {head}.")
            self.store.explain_others(also_in_use)

    def score(self, places: np.ndarray, what: str = "scoring") -> Heads:
        """Return the chosen heads' scores of the texts at these distinct places."""
        if plan := self.texts.plan(places, self.done):
            results = self._results(plan)
            first, total = (sum(map(self.texts.size, part)) for part in (plan[:_SHARDS_FOR_AN_ESTIMATE], plan))
            for _ in metered(results, self.texts.size, what, total, first) if len(plan) > 1 else results:
                pass
        return {head: self._scores[head][places] for head in self.scorer.heads or self._scores}

    def known(self) -> Iterator[Shard]:
        """Yield all the scores, in a shard for each build that made some, and another for those that have no vector."""
        for index, build in enumerate(self._builds):
            for vectors, among in [(self.vectors, self._has_vector), (None, ~self._has_vector)]:
                if (rows := among & (self._build_of == index)).any():
                    yield Shard(self.texts.keys, self._scores, build, vectors).part(rows)

    def builds(self) -> dict[str, str]:
        """Return the devices and the libraries' versions that made the scores."""
        builds = [self._builds[index] for index in np.unique(self._build_of)]
        used = {name: sorted({build.get(name, "unknown") for build in builds}) for name in self.scorer.build}
        return {name: " and ".join(values) for name, values in used.items()}

    def _results(self, plan: list[np.ndarray]) -> Iterator[np.ndarray]:
        """Score and save each shard, and then yield its places."""
        for places, (heads, vectors) in zip(plan, self.scorer.score(map(self.texts.at, plan)), strict=True):
            self._check(heads, self.texts.first_rows[places])
            self._fill(places, shard := Shard(self.texts.keys[places], heads, self.scorer.build, vectors))
            self.store.add(shard)
            yield places

    def _fill(self, places: np.ndarray, shard: Shard) -> None:
        heads = shard.heads
        if not self._scores:
            limits.check_shape(self.texts.comments.table.path, len(self.texts.place_of_row), len(heads))
            self._scores = {head: np.empty(len(self.texts), values.dtype) for head, values in heads.items()}
        if self.scorer.heads is None and heads.keys() != self._scores.keys():
            name, folders = self.scorer.model.name, " and ".join(map(str, self._sources or [self.store.path]))
            cause = f"{name} now gives the heads {', '.join(heads)}, and gave {', '.join(self._scores)} before."
            raise ModerationError(f"{cause} If you changed it, delete {folders} and run again.")
        self._scores = {head: values for head, values in self._scores.items() if head in heads}
        for head, values in self._scores.items():
            values[places] = heads[head]
        if shard.vectors is not None:
            if self.vectors is None:
                self.vectors = np.zeros((len(self.texts), shard.vectors.shape[1]), shard.vectors.dtype)
            self.vectors[places], self._has_vector[places] = shard.vectors, True
        if shard.build not in self._builds:
            self._builds.append(shard.build)
        self._build_of[places] = self._builds.index(shard.build)

    def _check(self, heads: Heads, rows: np.ndarray) -> None:
        for head, values in heads.items():
            if (wrong := np.flatnonzero(~are_scores(values))).size:
                first = wrong[rows[wrong].argmin()]
                value = "NaN or no number" if np.isnan(values[first]) else values[first]
                raise ModerationError(
                    f"{self.texts.comments.table.place(rows[first])}: {self.scorer.model.name} gave {value} for the "
                    f"head {head}. A score is a number from 0 to 1. Mend the model; if it gives logits, apply a "
                    "sigmoid."
                )
