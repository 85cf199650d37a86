"""A desk's saved state: JSON, with a format version and a checksum."""

import hashlib
import json
from typing import Any

from moderation.formats.limits import MAX_BYTES
from moderation.live.desk import Desk
from moderation.live.migrations import MIGRATIONS
from moderation.live.recipe import ClassNeeded, Runner
from moderation.policies.choice import Choice
from moderation.runtime.errors import ModerationError

VERSION = 3
_FORMAT = "moderation-state"


def state_text(state: dict[str, Any]) -> str:
    try:
        body = _canonical(state)
    except (TypeError, ValueError, RecursionError) as error:
        raise ModerationError(f"Nothing was saved, because JSON cannot hold the state: {error}.") from error
    head = json.dumps({"format": _FORMAT, "version": VERSION, "sha256": _checksum(body)})
    return f'{head[:-1]}, "state": {body}}}\n'


def proven_text(state: dict[str, Any], users_class: Choice | None) -> str:
    """Return the state as text, once it has been loaded from that text."""
    text = state_text(state)
    try:
        desk_in(text, "the state", 0.0, users_class)
    except ModerationError as error:
        cause = error if len(text) > MAX_BYTES or users_class else f"{error.__cause__!r}."
        raise ModerationError(f"Nothing was saved, because it would not load again: {cause}") from error
    return text


def desk_in(
    content: str | bytes, name: object, now: float, users_class: Choice | None = None, runner: Runner | None = None
) -> Desk:
    state = state_in(content, name)
    try:
        return Desk.restored(state, now, users_class, runner)
    except (LookupError, TypeError, ValueError, ModerationError) as error:
        if isinstance(error, ClassNeeded) or (users_class and isinstance(error, ModerationError)):
            raise
        raise _damaged(name) from error


def state_in(content: str | bytes, name: object) -> dict[str, Any]:
    """Return the state in the present version's form."""
    foreign = ModerationError(f"{name} is not a saved Moderator. Give a file that Moderator.save wrote.")
    check_size(len(content), name)
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError) as error:
        start = f'{{"format": "{_FORMAT}"'
        found = content[: len(start)]
        is_ours = start.startswith(found if isinstance(found, str) else found.decode("latin-1"))
        raise (_damaged(name) if is_ours else foreign) from error
    if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
        raise foreign
    if isinstance(version := saved.get("version"), int) and version > VERSION:
        cause = f"{name}: its format is version {version}, newer than this release's {VERSION}."
        raise ModerationError(f"{cause} Upgrade the program.")
    state: Any = saved.get("state")
    if type(version) is not int or saved.get("sha256") != _checksum(_canonical(state)):
        raise _damaged(name)
    try:
        for older in range(version, VERSION):
            state = MIGRATIONS[older](state)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _damaged(name) from error
    return state


def check_size(size: int, name: object) -> None:
    if size > MAX_BYTES:
        cause = f"{name}: more than the limit of {MAX_BYTES:,} bytes for a saved Moderator."
        raise ModerationError(f"{cause} Let waiting comments expire.")


def _damaged(name: object) -> ModerationError:
    return ModerationError(f"{name}: the saved state is cut, damaged or edited. Restore an earlier copy.")


def _canonical(state: object) -> str:
    """Return the state as JSON in one spelling, whatever the spacing and the order of keys in the file."""
    return json.dumps(state, sort_keys=True, separators=(",", ":"))


def _checksum(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()
