"""The file that `Moderator.save` writes: JSON, with a format version and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from moderation.formats.limits import MAX_BYTES
from moderation.live.migrations import MIGRATIONS
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing

VERSION = 2
_FORMAT = "moderation-state"


def write_state(state: dict[str, Any], path: Path) -> None:
    body = _canonical(state)
    head = json.dumps({"format": _FORMAT, "version": VERSION, "sha256": _checksum(body)})
    try:
        with replacing(path) as staged, staged.open("w", encoding="ascii") as file:
            file.write(f'{head[:-1]}, "state": {body}}}\n')
            file.flush()
            os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file.
    except OSError as error:
        cause = f"Cannot write {path}: {error.strerror}."
        raise ModerationError(f"{cause} Any earlier state there is as it was.") from error


def read_state(path: Path) -> dict[str, Any]:
    """Return the state in the present version's form."""
    foreign = ModerationError(f"{path} is not a saved Moderator. Give a file that Moderator.save wrote.")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise ModerationError(f"{path}: more than the limit of {MAX_BYTES:,} bytes for a saved Moderator.")
        content = path.read_bytes()
        saved = json.loads(content)
    except OSError as error:
        raise ModerationError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        start = f'{{"format": "{_FORMAT}"'.encode()
        raise (damaged(path) if start.startswith(content[: len(start)]) else foreign) from error
    if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
        raise foreign
    if isinstance(version := saved.get("version"), int) and version > VERSION:
        cause = f"{path}: its format is version {version}, newer than this release's {VERSION}."
        raise ModerationError(f"{cause} Upgrade the program.")
    state: Any = saved.get("state")
    if type(version) is not int or saved.get("sha256") != _checksum(_canonical(state)):
        raise damaged(path)
    try:
        for older in range(version, VERSION):
            state = MIGRATIONS[older](state)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(path) from error
    return state


def damaged(path: Path) -> ModerationError:
    return ModerationError(f"{path}: the saved state is cut, damaged or edited. Restore an earlier copy.")


def _canonical(state: object) -> str:
    """Return the state as JSON in one spelling, whatever the spacing and the order of keys in the file."""
    return json.dumps(state, sort_keys=True, separators=(",", ":"))


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()
