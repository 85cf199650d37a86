"""Fetching a released Detoxify checkpoint. It is a pickle, so it is verified before anything opens it."""

from pathlib import Path, PurePosixPath
from urllib.parse import urlsplit

from moderation.console import notice
from moderation.files import replacing, sha256
from moderation.transfer import DEFAULT_ATTEMPTS, DEFAULT_TIMEOUT_SECONDS, TransferError, fetch, with_retries


def released_checkpoint(url: str, cache: Path) -> Path:
    """The file in the cache, fetched if it is missing or damaged. Its name ends in the first digits of its hash."""
    path = cache / PurePosixPath(url).name
    digits = path.stem.rpartition("-")[2]
    if path.is_file():
        if sha256(path).startswith(digits):
            return path
        notice(f"{path} is cut or damaged.")

    def attempt() -> None:
        with replacing(path) as staged:
            if not sha256(fetch(url, staged, DEFAULT_TIMEOUT_SECONDS)).startswith(digits):
                raise TransferError("cut")

    notice(f"Fetching {url}")
    try:
        with_retries(attempt, DEFAULT_ATTEMPTS)
    except TransferError as error:
        by_hand = f"You can also put the file into {cache} by hand."
        raise error.explain(path.name, str(urlsplit(url).hostname), by_hand) from None
    return path
