"""The two bearer tokens: the platform's, which can do everything, and the reviewers', which can only review."""

import hmac
import os
import re
import secrets
from codecs import BOM_UTF8
from pathlib import Path
from typing import Literal, NamedTuple

from moderation.runtime.console import notice
from moderation.runtime.errors import ModerationError
from moderation.runtime.files import replacing

Role = Literal["platform", "reviewer"]
_SAFE_CHARACTERS = 16


class Tokens(NamedTuple):
    platform: bytes
    reviewer: bytes

    def role_of(self, authorization: bytes) -> Role | None:
        scheme, _, token = authorization.partition(b" ")
        if scheme.lower() != b"bearer":
            return None
        if hmac.compare_digest(token := token.strip(), self.platform):
            return "platform"
        return "reviewer" if hmac.compare_digest(token, self.reviewer) else None


def tokens_for(database: Path) -> Tokens:
    """Read each token from its environment variable, or else from a file beside the database.

    A file that is missing is made, with a new token. No token is ever printed.
    """
    tokens = Tokens(
        _token("platform's", "MODERATION_TOKEN", Path(f"{database}.token")),
        _token("reviewers'", "MODERATION_REVIEWER_TOKEN", Path(f"{database}.reviewer-token")),
    )
    if tokens.platform == tokens.reviewer:
        raise ModerationError("The reviewers' token is the same as the platform's. Give each its own.")
    return tokens


def _token(whose: str, variable: str, file: Path) -> bytes:
    if variable in os.environ:
        source, token = variable, os.fsencode(os.environ[variable]).strip()
    else:
        if not file.exists():
            with replacing(file) as staged, open(staged, "w", opener=_for_its_owner) as new:
                new.write(secrets.token_urlsafe(32) + "\n")
                new.flush()
                os.fsync(new.fileno())
        source, token = str(file), file.read_bytes().removeprefix(BOM_UTF8).strip()
    if not re.fullmatch(rb"[!-~]+", token):
        cause = f"{source} is empty, or has a space or a character outside ASCII."
        raise ModerationError(f"{cause} Give a token of letters and digits, or remove it to have one made.")
    short = f" Warning: with fewer than {_SAFE_CHARACTERS} characters, it is easy to guess."
    notice(f"The {whose} token is in {source}.{short if len(token) < _SAFE_CHARACTERS else ''}")
    return token


def _for_its_owner(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
