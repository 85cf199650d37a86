"""All the places where one scorer's shards are read and written."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from moderation.runtime.console import counted, notice
from moderation.scoring.interface import Scorer
from moderation.scoring.shards.folder import Shard, ShardFolder
from moderation.scoring.shards.key import Key, folders_of_version_0_1

_MOST_NAMED = 3


@dataclass(frozen=True)
class ShardPlaces:
    """The folders in which shards are kept. Each of them has a subfolder for each key."""

    root: Path
    """New shards go here."""
    shared: Sequence[Path] = ()
    """These are read too. They are outputs of the pipeline, which DVC takes to other machines."""
    copy: Path | None = None
    """This is the one of the shared folders that gets a copy of the scores that this run used."""
    keep: bool = False
    """Whether the shards stay after the run whatever the kind of model, since a later run is known to want them."""

    def of_other_models(self) -> set[str]:
        """Return the names of the keys that the pipeline's other models use. A copy lies in its model's folder."""
        others = (root for root in self.shared if self.copy and root.parent.name != self.copy.parent.name)
        return {folder.name for root in others for folder in root.glob("*/")}


class ShardStore:
    def __init__(self, scorer: Scorer, places: ShardPlaces, output: str) -> None:
        self._key, self._places = Key.of(scorer, output), places
        self._lasting = scorer.keep_shards or places.keep
        name = self._key.folder_name
        self._own = ShardFolder(places.root / name)
        self._serving = {ShardFolder(root / name): dict[str, str]() for root in (places.root, *places.shared)}
        others = (ShardFolder(path) for root in (places.root, places.copy) if root for path in sorted(root.glob("*/")))
        self._others = {one: one.key_record() for one in others if one not in self._serving and one.files()}
        unknown = {one.path.name: one for one, record in self._others.items() if record is None}
        for folder, build in folders_of_version_0_1(self._key, scorer.build, set(unknown)).items():
            self._serving[unknown[folder]] = build
            del self._others[unknown[folder]]

    def __iter__(self) -> Iterator[tuple[Path, Shard]]:
        for folder, build in self._serving.items():
            yield from ((folder.path, shard._replace(build=shard.build or build)) for shard in folder)

    @property
    def path(self) -> Path:
        return self._own.path

    def add(self, shard: Shard) -> None:
        self._own.add(shard, self._key.record())

    def discard(self) -> None:
        for folder in self._serving:
            folder.remove()

    def explain_others(self, besides: Iterable[Path]) -> None:
        """Say why this model's other shards cannot serve. Those of the same files come first."""
        in_use = {path.name for path in besides} | self._places.of_other_models()
        akin = ((one, record) for one, record in self._others.items() if self._key.is_akin_to(record))
        others = {one.path.name: (one, record) for one, record in akin if one.path.name not in in_use}
        by_likeness = sorted(others.values(), key=lambda other: (other[1] or {}).get("files") != self._key.files)
        for folder, record in by_likeness[:_MOST_NAMED]:
            notice(f"The shards in {folder.path} cannot serve: {self._key.why_not(record)}.")
        if more := by_likeness[_MOST_NAMED:]:
            notice(f"The same goes for {counted(len(more), 'more folder')}.")

    def finish(self, used: Iterable[Shard]) -> None:
        """Copy the used scores if a copy is wanted, and remove shards that need not last. The table must be written."""
        if self._places.copy:
            folder = ShardFolder(self._places.copy / self._key.folder_name)
            copied = list(folder)
            for shard in used:
                known = [one.texts for one in copied if one.covers(shard)]
                if (new := ~np.isin(shard.texts, np.concatenate([shard.texts[:0], *known]))).any():
                    folder.add(shard.part(new), self._key.record())
        if not self._lasting:
            for folder in self._serving:
                if folder.path.parent == self._places.root:
                    folder.remove()
