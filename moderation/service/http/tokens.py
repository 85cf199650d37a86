"""The bearer tokens: the platform's, the one that reviewers share, each person's own, and the other formats' key."""

import hmac
import os
import re
import secrets
from codecs import BOM_UTF8
from pathlib import Path
from typing import NamedTuple

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing_privately
from moderation.service.bodies import Refusal, Role
from moderation.service.reviewers import Person, Team, file_of, hash_of, plain_name, read_team

_SAFE_CHARACTERS = 16
_WRONG = "The token is missing, wrong or revoked. Send it in the header 'Authorization: Bearer TOKEN'."


class Caller(NamedTuple):
    role: Role
    name: str | None = None
    """The name that the token proves."""
    barred: frozenset[str] = frozenset()
    """The names that only their own tokens may use."""

    def signing(self, given: str | None) -> str | None:
        """Return the name under which the caller acts, if there is one."""
        if self.name and given is not None and plain_name(given) != plain_name(self.name):
            raise Refusal(403, f"This token is that of {self.name!r:.60}. Leave `reviewer` out.")
        if given and self.barred and plain_name(given) in self.barred:
            raise Refusal(403, f"{given!r:.60} has a token of their own. Use that, or give another name.")
        return self.name or given

    def reviewer(self, given: str | None) -> str:
        if (name := self.signing(given)) is None:
            raise Refusal(422, "body.reviewer: Field required, since this token names nobody.")
        return name


_PLATFORM = Caller("platform")


class Tokens:
    def __init__(self, database: Path, platform: bytes, shared: bytes, key: bytes | None) -> None:
        self._database, self._file, self._platform, self._shared = database, file_of(database), platform, shared
        self._key, self._version = key, self._version_on_disk()
        self._take(read_team(database))

    def check_a_key(self, token: bytes) -> None:
        """Refuse a token that does not open the other services' formats."""
        if not (self._is_the_key(token) or hmac.compare_digest(token, self._platform)):
            raise Refusal(
                401, "The API key is missing or wrong. Use the one in the server's file that ends in .api-key."
            )

    def caller_of(self, token: bytes) -> Caller:
        if hmac.compare_digest(token, self._platform):
            return _PLATFORM
        if self._is_the_key(token):
            raise Refusal(403, "The API key opens only the routes of --speak. Use the platform's token for this.")
        if not token:
            raise Refusal(401, _WRONG)
        self._follow_the_file()
        if hmac.compare_digest(token, self._shared):
            if not self.team.shared_token:
                raise Refusal(401, "The reviewers' shared token is switched off. Ask for a token of your own.")
            return Caller("reviewer", barred=self._names)
        if person := self._people.get(hash_of(token)):
            return Caller("lead" if person.lead else "reviewer", person.name)
        raise Refusal(401, _WRONG)

    def problems(self) -> list[str]:
        try:
            self._follow_the_file()
        except Refusal as refusal:
            return [refusal.detail]
        return []

    def _is_the_key(self, token: bytes) -> bool:
        return self._key is not None and hmac.compare_digest(token, self._key)

    def _follow_the_file(self) -> None:
        """If the file cannot be read, no reviewer is let in, since it may say that they are not to be."""
        try:
            if (version := self._version_on_disk()) != self._version:
                self._take(read_team(self._database))
                self._version = version
        except (OSError, ModerationError) as error:
            cause = "The list of reviewers cannot be read. `moderation reviewers list` says why."
            raise Refusal(503, cause) from error

    def _version_on_disk(self) -> object:
        try:
            found = self._file.stat()
        except FileNotFoundError:
            return None
        return found.st_ino, found.st_mtime_ns, found.st_size

    def _take(self, team: Team) -> None:
        self.team, self._names = team, frozenset(plain_name(one.name) for one in team.people)
        self._people: dict[str, Person] = {one.sha256: one for one in team.people}


def bearer_in(headers: dict[bytes, bytes]) -> bytes:
    scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
    return token.strip() if scheme.lower() == b"bearer" else b""


def tokens_for(database: Path, with_a_key: bool) -> Tokens:
    """Read each token from its environment variable, or else from a file beside the database.

    A file that is missing is made, with a new token. No token is ever printed.
    """
    platform = _token("platform's token", "MODERATION_TOKEN", Path(f"{database}.token"))
    shared = _token("reviewers' token", "MODERATION_REVIEWER_TOKEN", Path(f"{database}.reviewer-token"))
    if platform == shared:
        raise ModerationError("The reviewers' token is the same as the platform's. Give each its own.")
    key = _token("API key", "MODERATION_API_KEY", Path(f"{database}.api-key")) if with_a_key else None
    if key in (platform, shared):
        raise ModerationError(
            "The API key is the same as a token, and so would open more than it should. Give it its own."
        )
    if not (tokens := Tokens(database, platform, shared, key)).team.shared_token:
        notice("The reviewers' token is switched off, so each reviewer needs one of their own.")
    return tokens


def _token(what: str, variable: str, file: Path) -> bytes:
    if variable in os.environ:
        source, token = variable, os.fsencode(os.environ[variable]).strip()
    else:
        if not file.exists():
            with replacing_privately(file) as staged:
                staged.write_text(secrets.token_urlsafe(32) + "\n")
        source, token = str(file), file.read_bytes().removeprefix(BOM_UTF8).strip()
    if not re.fullmatch(rb"[!-~]+", token):
        cause = f"{source} is empty, or has a space or a character outside ASCII."
        raise ModerationError(f"{cause} Give a token of letters and digits, or remove it to have one made.")
    short = f" Warning: with fewer than {_SAFE_CHARACTERS} characters, it is easy to guess."
    notice(f"The {what} is in {source}.{short if len(token) < _SAFE_CHARACTERS else ''}")
    return token
