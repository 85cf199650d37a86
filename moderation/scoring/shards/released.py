"""Finding the shards of release 67a2872.

It named a folder by a hash of the model, its own source, the device and the libraries' versions, and recorded none of
them. So we try the devices and versions that it could run on, until a hash is a folder's name.
"""

import json
from collections.abc import Iterator
from itertools import product

from moderation.scoring.shards.key import Key, hash_name

_SOURCE_HASH = "485ddc4e5dd3bcaa130f56b89429e5301a26f17cea2ceabc065bf3e0dde6d351"
_SAME_SCORES = 1
"""The version of each kind of scorer that gives that release's scores."""
_TORCH_TAGS = ["", "+cpu", *(f"+cu{cuda}" for cuda in (118, 124, 126, 128, 129, 130, 132))]
_TORCH = [f"2.{minor}.{patch}{tag}" for minor in range(6, 15) for patch in (0, 1) for tag in _TORCH_TAGS]
_TRANSFORMERS = [f"5.{minor}.{patch}" for minor in range(3, 30) for patch in range(5)]
"""That release took no fingerprint of the tokenizer, and versions before 5.3 cut some models' texts differently."""


def released_folders(key: Key, build: dict[str, str], names: set[str]) -> dict[str, dict[str, str]]:
    """Return those of the folders' names that hold the key's scores, each with the build that made them."""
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
