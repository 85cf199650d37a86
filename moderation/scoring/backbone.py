"""The configuration and vocabulary that a Detoxify checkpoint names. transformers reads them from the hub.

With no network, the hub's client retries for half a minute per file, even if the file is in its cache.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from huggingface_hub import constants, try_to_load_from_cache

from moderation.transfer import DEFAULT_TIMEOUT_SECONDS, TransferError, fetch, hub_endpoint

_VOCABULARIES = ["tokenizer.json", "vocab.txt"]


@contextmanager
def hub_only_if_needed(backbone: str) -> Iterator[None]:
    """Keep the client offline if the files are here already. If they are not, fail at once without a connection."""
    was_offline = constants.HF_HUB_OFFLINE
    constants.HF_HUB_OFFLINE = was_offline or _is_here(backbone)
    try:
        if not constants.HF_HUB_OFFLINE:
            _check_connection(backbone)
        yield
    finally:
        constants.HF_HUB_OFFLINE = was_offline


def _is_here(backbone: str) -> bool:
    def cached(name: str) -> bool:
        return isinstance(try_to_load_from_cache(backbone, name), str)

    is_folder = Path(backbone).is_absolute() or Path(backbone).is_dir()
    return is_folder or (cached("config.json") and any(map(cached, _VOCABULARIES)))


def _check_connection(backbone: str) -> None:
    url = f"{hub_endpoint()}/{backbone}/resolve/main/config.json"
    try:
        with tempfile.TemporaryDirectory() as folder:
            fetch(url, Path(folder) / "config.json", DEFAULT_TIMEOUT_SECONDS)
    except TransferError as error:
        if error.kind != "status":  # The client may do better with a status: it can send the user's token.
            what, host = f"the configuration and vocabulary of {backbone}", str(urlsplit(url).hostname)
            raise error.explain(what, host, "They are needed once, and then come from the hub's cache.") from None
