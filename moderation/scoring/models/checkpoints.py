"""Fetching a released Detoxify checkpoint. It is a pickle, so it is verified before anything opens it."""

from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from moderation.runtime.console import notice
from moderation.runtime.files import replacing, sha256
from moderation.runtime.transfer import DEFAULT_ATTEMPTS, DEFAULT_TIMEOUT_SECONDS, TransferError, fetch, with_retries


def verify(path: Path, content: Path | None = None) -> bool:
    """A released checkpoint's name ends in the first digits of its hash."""
    return sha256(content or path).startswith(path.stem.rpartition("-")[2])


def released_checkpoint(url: str, cache: Path) -> Path:
    """Return the file in the cache, after fetching it if it is missing or damaged."""
    path = cache / PurePosixPath(url).name
    if path.is_file():
        if verify(path):
            return path
        notice(f"{path} is cut or damaged.")

    def attempt() -> None:
        with replacing(path) as staged:
            if not verify(path, fetch(url, staged, DEFAULT_TIMEOUT_SECONDS)):
                raise TransferError("cut")

    notice(f"Fetching {url}")
    try:
        with_retries(attempt, DEFAULT_ATTEMPTS)
    except TransferError as error:
        by_hand = f"You can also put the file into {cache} by hand."
        raise error.explain(path.name, str(urlsplit(url).hostname), by_hand) from None
    return path
