"""The file's facts, which are its settings and the history of its policies and models, each stored as JSON."""

import json
import sqlite3
from bisect import bisect_left, bisect_right
from functools import cache, cached_property
from typing import Any, NotRequired

from pydantic import TypeAdapter
from typing_extensions import TypedDict

from moderation.options.replay import ConditionOptions
from moderation.policies.choice import split, with_parameters


class Damaged(sqlite3.DatabaseError):
    """SQLite has read something that we did not write."""

    sqlite_errorname = "SQLITE_CORRUPT"


class _Policy(TypedDict):
    policy: str
    horizon: int
    params: dict[str, Any]


class _Settings(TypedDict):
    lease_seconds: float | None
    expire_seconds: float | None
    audit_rate: float
    keep_text_seconds: NotRequired[float | None]
    rule: NotRequired[list[str]]
    always_review: NotRequired[list[str]]
    learn_from: NotRequired[str]


class _Model(TypedDict):
    name: str
    first_row: int


class _Setup(TypedDict):
    """A policy that a switch has ended."""

    last_row: int
    policy: _Policy
    heads: list[str]


_SHAPES: dict[str, Any] = {
    "policy": _Policy,
    "synthetic": bool,
    "settings": _Settings,
    "heads": list[str],
    "models": list[_Model],
    "earlier_setups": list[_Setup],
    "texts_to_wipe": bool,
    "to_withdraw": list[str],
    "reviewers": str,
    "hash_key": str,
    "shadow": bool,
}
_NEEDED = object()


def fact(connection: sqlite3.Connection, name: str, otherwise: Any = _NEEDED) -> Any:
    found = connection.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
    if not found and otherwise is not _NEEDED:
        return otherwise
    try:
        _adapter(name).validate_json(found[0], strict=True)
    except (TypeError, ValueError) as error:
        raise Damaged(f"its record of the {name} is missing or cannot be read") from error
    return json.loads(found[0])


def set_fact(connection: sqlite3.Connection, name: str, value: object) -> None:
    if fact(connection, name, None) != value:
        connection.execute("REPLACE INTO facts VALUES (?, ?)", [name, json.dumps(value)])


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(_SHAPES[name])


def described(policy: dict[str, Any]) -> str:
    """Return a stored choice of policy as `--policy` takes it, with its conditions among its parameters."""
    given = {name: policy[name] for name in ConditionOptions.declared() if policy.get(name)}
    return str(with_parameters(policy["policy"], given | split(policy["policy"])[1])) if given else policy["policy"]


class Setups:
    """Which policy decided on each row, by which heads, and which model scored it."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.all = fact(connection, "earlier_setups", [])
        self._ends = [one["last_row"] for one in self.all]
        self.all.append({"policy": fact(connection, "policy"), "heads": fact(connection, "heads", [])})
        self.models = fact(connection, "models", [])

    def at(self, row: int) -> Any:
        return self.all[bisect_left(self._ends, row)]

    def policy_at(self, row: int) -> str:
        return self._described[bisect_left(self._ends, row)]

    @cached_property
    def _described(self) -> list[str]:
        """Describing a policy with parameters parses YAML, which is too slow for each look-up."""
        return [described(one["policy"]) for one in self.all]

    def model_at(self, row: int) -> str | None:
        place = bisect_right([one["first_row"] for one in self.models], row)
        return self.models[place - 1]["name"] if place else None
