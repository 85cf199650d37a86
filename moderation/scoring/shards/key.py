"""The key of a shard: all that shapes its scores. A folder of shards is named after the key's hash."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

from moderation.scoring.interface import Scorer

_SOURCE_HASH = "485ddc4e5dd3bcaa130f56b89429e5301a26f17cea2ceabc065bf3e0dde6d351"
_SAME_SCORES = 1
"""The version of each kind of scorer that gives that release's scores."""
_TORCH_TAGS = ["", "+cpu", *(f"+cu{cuda}" for cuda in (118, 124, 126, 128, 129, 130, 132))]
_TORCH = [f"2.{minor}.{patch}{tag}" for minor in range(6, 15) for patch in (0, 1) for tag in _TORCH_TAGS]
_TRANSFORMERS = [f"5.{minor}.{patch}" for minor in range(3, 30) for patch in range(5)]
"""That release took no fingerprint of the tokenizer, and versions before 5.3 cut some models' texts differently."""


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


def folders_of_version_0_1(key: Key, build: dict[str, str], names: set[str]) -> dict[str, dict[str, str]]:
    """Return those of the folders' names that hold the key's scores, each with the build that made them.

    Version 0.1 named a folder by a hash of the model, its own source, the device and the libraries' versions, and
    recorded none of them. So we try the devices and versions that it could run on, until a hash is a folder's name.
    """
    if key.version != _SAME_SCORES or not names:
        return {}
    details = key.details | {name: f"<{name}>" for name in build}
    details.pop("tokenizer", None)
    template = json.dumps([key.files, key.precision, details, _SOURCE_HASH, key.output], sort_keys=True)
    found = {}
    for tried in _builds(build) if key.precision == "float32" else [build]:
        text = template
        for name, value in tried.items():
            text = text.replace(f"<{name}>", value)
        if (folder := hash_name(text)) in names:
            found[folder] = tried
            if len(found) == len(names):
                break
    return found


def _builds(present: dict[str, str]) -> Iterator[dict[str, str]]:
    versions = [present["transformers"], *_TRANSFORMERS], [present["torch"], *_TORCH]
    for transformers, torch, device in product(*versions, ("cpu", "cuda", "mps")):
        yield {"device": device, "torch": torch, "transformers": transformers}
