"""Writing files whole or not at all, checking beforehand where they are to go, and hashing them."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from moderation.runtime.errors import ModerationError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise ModerationError(f"Cannot write into the folder {folder}: {reason}. Choose another place.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name, and rename it to `path` if the block succeeds."""
    make_folder(path.parent)
    staged = path.with_name(f".{path.name}.{threading.get_native_id()}.partial")
    try:
        yield staged
        staged.replace(path)
    finally:
        staged.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as staged:
        staged.write_text(text, encoding="utf-8", newline="\n")


def for_its_owner(path: str, flags: int) -> int:
    """Open a file as `open` would, but so that only its owner can read a new one."""
    return os.open(path, flags, 0o600)


@contextmanager
def replacing_privately(path: Path, owned_like: Path | None = None) -> Iterator[Path]:
    """Like `replacing`, but only the owner can read the file, and it is flushed to disk.

    If root writes it, it goes to the owner of `owned_like`, so that a server which runs as that user can read it.
    """
    with replacing(path) as staged:
        staged.unlink(missing_ok=True)
        os.close(for_its_owner(str(staged), os.O_CREAT | os.O_EXCL | os.O_WRONLY))
        yield staged
        with staged.open("r+b") as file:
            os.fsync(file.fileno())
        if owned_like and owned_like.exists() and hasattr(os, "chown") and os.geteuid() == 0:
            os.chown(staged, owned_like.stat().st_uid, owned_like.stat().st_gid)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_table_name(path: Path, option: str) -> None:
    if path.suffix.lower() not in (".csv", ".parquet") or path.is_dir():
        raise ModerationError(f"Cannot write {path}. Give {option} a file that ends in .csv or .parquet.")


def refuse_overwriting(inputs: Iterable[Path | None], outputs: Iterable[Path]) -> None:
    read = {path.resolve() for path in inputs if path}
    for path in outputs:
        if path.resolve() in read:
            raise ModerationError(
                f"{path} is an input, and the results would overwrite it. Choose another place for them."
            )
