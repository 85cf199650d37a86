"""Fetching and opening a Detoxify checkpoint. It is a pickle, which can run code, so it is checked before use."""

import zipfile
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import urlsplit

import torch
from filelock import FileLock, Timeout

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import make_folder, sha256
from moderation.runtime.transfer import Patience, TransferError, fetch, with_retries


def verify(path: Path) -> bool:
    return sha256(path).startswith(_promised_digits(path))


def place_in(cache: Path, url: str) -> Path:
    return cache / PurePosixPath(url).name


def released_checkpoint(url: str, cache: Path, patience: Patience) -> Path:
    """Return the file in the cache, after fetching it if it is missing or damaged."""
    path = place_in(cache, url)
    if path.is_file():
        if verify(path):
            return path
        notice(f"{path} is cut or damaged.")
    make_folder(cache)
    lock = FileLock(cache.parent / f".{path.name}.lock")  # A cluster's workers may share the cache.
    with suppress(Timeout), lock.acquire(blocking=False):
        return _download(url, path, patience)
    notice(f"Waiting for another process that is fetching {path.name}.")
    with lock:
        return path if path.is_file() and verify(path) else _download(url, path, patience)


def _download(url: str, path: Path, patience: Patience) -> Path:
    partial, host = path.with_name(f"{path.name}.partial"), str(urlsplit(url).hostname)
    by_hand = f"You can also fetch {url} by hand, and put it into {path.parent}."
    inherited = partial.exists()
    notice(f"Fetching {url}" + (f", from byte {partial.stat().st_size:,}." if inherited else ""))
    try:
        with_retries(lambda: fetch(url, partial, patience.timeout_seconds, path.name, resume=True), patience.attempts)
    except TransferError as error:
        kept = "What has arrived is kept, and the next run goes on from there. " if partial.exists() else ""
        raise error.explain(path.name, host, kept + by_hand) from None
    if (seen := sha256(partial)).startswith(promised := _promised_digits(path)):
        return partial.replace(path)
    partial.unlink()
    if inherited:
        notice(f"With the part that an earlier run left, {path.name} has a wrong hash. Starting again.")
        return _download(url, path, patience)
    raise ModerationError(
        f"{path.name} from {host} has a wrong hash: its SHA-256 begins with {seen[: len(promised)]}, not {promised}. "
        f"It was not opened or kept. A proxy may have changed it, so try another network. {by_hand}"
    )


def _promised_digits(path: Path) -> str:
    """Return the first digits of the hash that a released checkpoint must have. Its name ends in them."""
    return path.stem.rpartition("-")[2]


class _Inert:
    """This takes the place of a class or function that the file names, such as a trainer's settings. We need none."""

    def __init__(self, *_: object) -> None: ...

    def __setstate__(self, _: object) -> None: ...


class _Dictionary:
    def __new__(cls, *_: object) -> Any:
        return OrderedDict()


def load_as_data(path: Path) -> Any:
    """Check the archive's checksums, which torch does not, then let torch build only tensors and plain values."""
    named = []
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(damaged)
        named = torch.serialization.get_unsafe_globals_in_checkpoint(path)
    substitutes = [(_Dictionary if "dict" in name.lower() else _Inert, name) for name in named]
    with torch.serialization.safe_globals(substitutes):
        return torch.load(path, map_location="cpu", weights_only=True)
