"""Scoring on a Dask cluster. Each worker loads the model once; the shards are kept on this machine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from threading import Lock

import pyarrow as pa

from moderation.runtime.cluster import cluster_at
from moderation.runtime.errors import ModerationError
from moderation.scoring.interface import Hardware, Request, Scored, Scorer
from moderation.scoring.kinds import module_of
from moderation.scoring.settings import ModelSettings


def on_cluster(scorer: Scorer, settings: ModelSettings, hardware: Hardware, address: str) -> Scorer:
    """Return a scorer that runs on the cluster. Each worker must find the same model as `scorer` has loaded here."""
    target = settings.target_path
    changes: dict[str, object] = {"files": [str(path.absolute()) for path in settings.file_paths]}
    if scorer.model.source:
        changes["source"] = scorer.model.source
    if settings.precision != "float32":
        changes["precision"] = scorer.model.precision
    if settings.kind != "python" and target.exists():
        changes["spec"] = f"{settings.kind}:{target.absolute()}"
    loader = _Loader(settings.model_copy(update=changes), hardware, scorer.model.sha256, scorer.model.precision)
    own_code = [settings.target] if settings.kind == "python" else []
    exact = scorer.exact and on_cluster(scorer.exact, settings, hardware, address)
    score = partial(cluster_at(address).map, loader, own_code=own_code)
    return replace(scorer, score=score, exact=exact, quicker=None)


@dataclass(frozen=True)
class _Loader:
    settings: ModelSettings
    hardware: Hardware
    sha256: str
    precision: str

    def __call__(self) -> Callable[[list[str]], Scored]:
        texts = pa.array(["A text for the checks on loading."], pa.large_string())
        scorer, turn = module_of(self.settings.kind).load(Request(self.settings, self.hardware, texts)), Lock()
        if (scorer.model.sha256, scorer.model.precision) != (self.sha256, self.precision):
            cause = f"its {self.settings.spec} has other files or another precision than here."
            raise ModerationError(f"{cause} Align them.")

        def score(shard: list[str]) -> Scored:
            with turn:  # A model uses the worker's cores by itself, and a user's function may not be safe in threads.
                [scored] = scorer.score([shard])
            return scored

        return score
