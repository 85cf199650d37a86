"""Writing and reading a saved state at a place, which is a path or an open file."""

import os
from pathlib import Path
from typing import IO, Any

from moderation.live.state_file import check_size
from moderation.runtime.errors import InvalidCall, ModerationError
from moderation.runtime.files import replacing

Place = str | os.PathLike[str] | IO[str] | IO[bytes]


def write_to(place: Any, text: str) -> None:
    """A path is replaced whole or not at all. An open file is written where it stands, and is left open."""
    try:
        if _is_open(place, "write"):
            try:
                place.write(text)
            except TypeError:
                place.write(text.encode())
            return
        with replacing(Path(place)) as staged, staged.open("w", encoding="ascii") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file.
    except (OSError, ValueError) as error:
        kept = "" if hasattr(place, "write") else " Any earlier state there is as it was."
        raise ModerationError(f"Cannot write {name_of_place(place)}: {_why(error)}.{kept}") from error


def read_from(place: Any) -> str | bytes:
    is_open = _is_open(place, "read")
    try:
        if is_open:
            return place.read()
        check_size(Path(place).stat().st_size, place)
        return Path(place).read_bytes()
    except (OSError, ValueError) as error:
        raise ModerationError(f"Cannot read {name_of_place(place)}: {_why(error)}.") from error


def name_of_place(place: Any) -> str:
    return os.fspath(place) if isinstance(place, str | os.PathLike) else str(getattr(place, "name", "the open file"))


def _is_open(place: Any, method: str) -> bool:
    if isinstance(place, str | os.PathLike) or hasattr(place, method):
        return not isinstance(place, str | os.PathLike)
    raise InvalidCall(f"Give a path or an open file, not {place!r:.60}.")


def _why(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).rstrip(".")
