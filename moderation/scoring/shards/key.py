"""The key of a shard: all that shapes its scores. A folder of shards is named after the key's hash."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

from moderation.scoring.interface import Scorer


@dataclass(frozen=True)
class Key:
    model: str
    """The model's name, which is for messages and no part of the hash."""
    files: dict[str, str]
    precision: str
    details: dict[str, object]
    version: int
    output: str | None
    """The name of the run's output, or None if the shards outlive the run.

    With it in the key, a run that removes its shards at its end cannot remove those of another run.
    """

    @classmethod
    def of(cls, scorer: Scorer, output: str) -> "Key":
        """Return the scorer's key.

        In float32, the device and the libraries change only the last digits, so they stay out of the key.
        """
        model = scorer.model
        details = model.details | ({} if model.precision == "float32" else scorer.build)
        own = None if scorer.keep_shards else output
        return cls(model.name, model.files, model.precision, details, scorer.version, own)

    @property
    def folder_name(self) -> str:
        """The hash of the key, which names its folder.

        A transformer's files count by their contents alone, so they may be renamed. Other models' files also count by
        their names, since a user's function finds them by those.
        """
        files = self.files if self.output else sorted(self.files.values())
        return hash_name(json.dumps([files, self.precision, self.details, self.version, self.output], sort_keys=True))

    def record(self) -> dict[str, Any]:
        return asdict(self)

    def is_akin_to(self, other: dict[str, Any] | None) -> bool:
        """Return whether a user could expect the other key's shards to serve, as they may be of this very model.

        A name grows by its source and its precision. Shards that record no key could be of any model.
        """
        if other is None or other.keys() != self.record().keys():
            return True
        shorter, longer = sorted((f"{self.model} ", f"{other['model']} "), key=len)
        return longer.startswith(shorter) or sorted(other["files"].values()) == sorted(self.files.values())

    def why_not(self, other: dict[str, Any] | None) -> str:
        """Say why shards that were written under the other key cannot serve."""
        if other is None or other.keys() != self.record().keys():
            return "another release wrote them, for another model or precision"
        if changed := [name for name in other["files"] if other["files"][name] not in self.files.values()]:
            return f"they are from {other['model']}, with a different {', '.join(changed)}"
        if added := [name for name in self.files if self.files[name] not in other["files"].values()]:
            return f"they were made without {', '.join(added)}"
        if other["precision"] != self.precision:
            return f"they are in {other['precision']}, not {self.precision}"
        for name in {**other["details"], **self.details}:
            if (theirs := other["details"].get(name)) != (ours := self.details.get(name)):
                return f"they were made with {name} {theirs}, not {ours}"
        if other["version"] != self.version:
            return "they are from a release that computes other scores"
        return f"they belong to a run that writes {other['output']}"


def hash_name(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
