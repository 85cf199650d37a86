"""Who may review: each person's name with the hash of their token, and whether the shared token is on.

They are in a file beside the database. So a change needs no restart, and a restore brings no revoked token back.
"""

import hashlib
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, TypeAdapter, ValidationError

from moderation.runtime.errors import ModerationError, refuse_a_newer
from moderation.runtime.files import make_folder, replacing_privately
from moderation.service.bodies import MAX_NAME_CHARACTERS, Name

VERSION = 1


class Person(BaseModel):
    name: str
    sha256: str
    """A token is 256 random bits, so its hash needs neither salt nor stretching."""
    lead: bool
    added: date


class Team(BaseModel):
    version: int = VERSION
    shared_token: bool = True
    people: list[Person] = []

    def named(self, name: str) -> Person | None:
        return next((one for one in self.people if plain_name(one.name) == plain_name(name)), None)

    def add(self, name: str, lead: bool) -> str:
        """Add a person, and return their new token."""
        if known := self.named(name):
            raise ModerationError(f"{known.name} has a token already. To replace it, remove them and add them again.")
        token, today = secrets.token_hex(32), datetime.now(UTC).date()
        self.people.append(
            Person(name=checked_name(name, "A name"), sha256=hash_of(token.encode()), lead=lead, added=today)
        )
        return token

    def remove(self, name: str) -> Person:
        if not (known := self.named(name)):
            raise ModerationError(f"Nobody named {name!r:.60} has a token. `moderation reviewers list` shows who has.")
        self.people.remove(known)
        return known

    def described(self) -> str:
        lines = [f"{one.name}: {'lead' if one.lead else 'reviewer'} since {one.added}" for one in self.people]
        return "\n".join([*(lines or ["Nobody has a token of their own."]), self.shared_token_sentence()])

    def shared_token_sentence(self) -> str:
        return f"The token that all reviewers share is {'on' if self.shared_token else 'off'}."


def plain_name(name: str) -> str:
    """Return the name without what a reader would overlook: case, spacing, and invisible characters."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return " ".join("".join(one for one in letters if unicodedata.category(one) != "Cf").split())


def checked_name(name: str, what: str) -> str:
    try:
        return TypeAdapter(Name).validate_python(name.strip())
    except ValidationError:
        limits = f"from 1 to {MAX_NAME_CHARACTERS} characters, and no control character"
        raise ModerationError(f"{what} has {limits}, unlike {name!r:.60}.") from None


def hash_of(token: bytes) -> str:
    return hashlib.sha256(token).hexdigest()


def file_of(database: Path) -> Path:
    return Path(f"{database.resolve()}.reviewers")


def read_team(database: Path) -> Team:
    file = file_of(database)
    try:
        team = Team.model_validate_json(file.read_bytes())
    except FileNotFoundError:
        return Team()
    except ValidationError:
        raise ModerationError(f"{file} is damaged. Delete it, and add the reviewers again.") from None
    refuse_a_newer(file, team.version, VERSION)
    return team


def write_team(database: Path, team: Team) -> None:
    with replacing_privately(file_of(database), database) as staged:
        staged.write_text(team.model_dump_json(indent=1) + "\n", encoding="utf-8")


@contextmanager
def changing_the_team(database: Path) -> Iterator[Team]:
    make_folder(database.parent)
    with FileLock(f"{file_of(database)}.lock"):
        team = read_team(database)
        yield team
        write_team(database, team)
