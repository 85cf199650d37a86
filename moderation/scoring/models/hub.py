"""A model's files, in a folder or in the cache of the Hugging Face hub.

With no network, the hub's client retries for half a minute per file, even if the file is in its cache.
"""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import transformers
from huggingface_hub import constants, try_to_load_from_cache

from moderation.runtime.transfer import Patience, TransferError, fetch, hub_endpoint

_VOCABULARIES = ["tokenizer.json", "vocab.txt", "vocab.json", "*.model"]
_SETTINGS = ["*config.json", "*token*.json", "*vocab*", "merges.txt", "*.model", "*.codes"]
_WEIGHTS = ["*.safetensors", "pytorch_model*.bin"]


@contextmanager
def loading(name: str, with_weights: bool, patience: Patience) -> Iterator[None]:
    """Keep the client offline if the files are here already. If they are not, fail at once without a connection."""
    transformers.logging.disable_progress_bar()
    transformers.logging.set_verbosity_error()  # Its warnings about missing weights become our errors.
    os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "1")  # Or it asks a service to convert old weights.
    was_offline = constants.HF_HUB_OFFLINE
    constants.HF_HUB_OFFLINE = was_offline or is_folder(name) or _is_cached(name, with_weights)
    try:
        if not constants.HF_HUB_OFFLINE:
            _check_connection(name, "the files" if with_weights else "the configuration and vocabulary", patience)
        yield
    finally:
        constants.HF_HUB_OFFLINE = was_offline


def is_folder(name: str) -> bool:
    """Return whether the name means a folder, which may be missing. A repository's name has at most one slash."""
    return Path(name).is_absolute() or Path(name).is_dir() or name.startswith(".") or name.count("/") > 1


def files_of(name: str, with_weights: bool) -> list[Path]:
    """Return those of the model's files that shape the scores."""
    return _matching(_folder(name), _SETTINGS + _WEIGHTS if with_weights else _SETTINGS)


def _folder(name: str) -> Path | None:
    if is_folder(name):
        return Path(name)
    config = try_to_load_from_cache(name, "config.json")
    return Path(config).parent if isinstance(config, str) else None


def _matching(folder: Path | None, patterns: list[str]) -> list[Path]:
    found = {path for pattern in patterns for path in folder.glob(pattern)} if folder else set()
    return sorted(path for path in found if path.is_file())


def _is_cached(name: str, with_weights: bool) -> bool:
    folder = _folder(name)
    if not _has_whole_vocabulary(folder):
        return False
    weights = {path.name for path in _matching(folder, _WEIGHTS)}
    indexes = [json.loads(path.read_bytes()) for path in _matching(folder, ["*.index.json"])]
    whole = any(set(index["weight_map"].values()) <= weights for index in indexes) if indexes else bool(weights)
    return whole or not with_weights


def _has_whole_vocabulary(folder: Path | None) -> bool:
    """Return whether the tokenizer loads from the folder, since only it knows which files it needs.

    Some vocabularies are two files, and a download can stop between them.
    """
    if not _matching(folder, _VOCABULARIES):
        return False
    try:
        transformers.AutoTokenizer.from_pretrained(folder, trust_remote_code=False, local_files_only=True)
    except Exception:  # The tokenizers library raises bare exceptions.
        return False
    return True


def _check_connection(name: str, files: str, patience: Patience) -> None:
    url = f"{hub_endpoint()}/{name}/resolve/main/config.json"
    try:
        with tempfile.TemporaryDirectory() as folder:
            fetch(url, Path(folder) / "config.json", patience.timeout_seconds)
    except TransferError as error:
        if error.kind != "status":  # The client may do better with a status: it can send the user's token.
            what, host = f"{files} of {name}", str(urlsplit(url).hostname)
            raise error.explain(what, host, "They are needed once, and then come from the hub's cache.") from None
