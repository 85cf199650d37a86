"""A user's own policy, held to the rules of the loop. A built-in one is held to them by the tests."""

import inspect
import json
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from moderation.policies.interface import NO_JOB, Arrival, Comment
from moderation.runtime.errors import ModerationError
from moderation.runtime.users_code import load_object, users_code

_REMEDY = "docs/reference/policies.md has the rules."
_METHODS = ("arrive", "next_review", "learn")
_BOOLEANS = frozenset({bool, np.bool_})


class UserPolicy:
    def __init__(self, choice: str | Callable[..., Any], keywords: dict[str, Any], name: str, context: object) -> None:
        """Build the user's policy.

        The class is given `context` as its first argument if that has no default, or is named `context` or `instance`.
        Arguments that `keywords` fills do not count.
        """
        self._name, self._waiting = f"The policy {name}", set[int]()
        make = class_of(choice)
        with users_code(self._name, _REMEDY):
            self._policy = make(context, **keywords) if _takes_context(make, keywords) else make(**keywords)
        if missing := [method for method in _METHODS if not self._has(method)]:
            raise ModerationError(f"{self._name} has no method {', '.join(missing)}. {_REMEDY}")
        self.hands_out = self._has("hand_out")
        """Whether several of its jobs can be with reviewers at once."""

    def arrive(self, arrival: Arrival) -> tuple[bool, bool]:
        answer = self._call("arrive", _copy_of(arrival))
        is_plain = type(answer) is tuple and len(answer) == 2 and {type(answer[0]), type(answer[1])} <= _BOOLEANS
        if not (is_plain or (isinstance(answer, tuple | list) and len(answer) == 2 and all(map(is_flag, answer)))):
            raise self._fault(f"arrive returned {answer!r:.80} for job {arrival.job}, not two booleans (remove, admit)")
        if answer[1]:
            if not arrival.is_present():
                raise self._fault(f"it admitted job {arrival.job}, but nothing arrived in that period")
            self._waiting.add(arrival.job)
        return bool(answer[0]), bool(answer[1])

    def next_review(self) -> int:
        job = self._call("next_review")
        if job is None:
            return NO_JOB
        is_number = isinstance(job, int | np.integer) and not isinstance(job, bool)
        if not is_number or (job != NO_JOB and job not in self._waiting):
            raise self._fault(f"next_review returned {job!r:.80}, which is not a waiting job")
        return int(job)

    def hand_out(self, job: int) -> None:
        self._waiting.remove(job)
        if self.hands_out:
            self._call("hand_out", job)

    def learn(self, arrival: Arrival, verdict: np.generic) -> None:
        if arrival.job in self._waiting:
            self.hand_out(arrival.job)
        self._call("learn", _copy_of(arrival), verdict.item())

    def correct_verdict(self, comment: Comment, violating: bool) -> None:
        if self._has("correct_verdict"):
            self._call("correct_verdict", _copy_of(comment), violating)

    def withdraw(self, job: int) -> None:
        self._waiting.remove(job)
        self._call("withdraw", job)

    def require_withdraw(self) -> None:
        if not self._has("withdraw"):
            raise self._fault(
                "comments cannot expire or be withdrawn until it has a method withdraw(job), which takes one off its "
                "queue"
            )

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        """Return what the class's optional method of this name does, or else the largest score at face value."""
        if not self._has("chances"):
            return (comment.largest_score(),) * 3
        answer = self._call("chances", _copy_of(comment))
        try:
            risk, lower, upper = map(float, answer)
        except (TypeError, ValueError):
            raise self._fault(f"chances returned {answer!r:.80}, not three numbers (risk, lower, upper)") from None
        return risk, lower, upper

    def learnt(self) -> list[dict[str, Any]]:
        """Return a copy of what the class's optional method of this name does."""
        rows = self._call("learnt") if self._has("learnt") else []
        if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
            raise self._fault(f"learnt returned {rows!r:.80}, not a list of dictionaries")
        return deepcopy(rows)

    def saved(self) -> dict[str, Any]:
        self._require_saving()
        try:
            return {"waiting": sorted(self._waiting), "own": json.dumps(self._call("state"))}
        except (TypeError, ValueError) as error:
            raise self._fault(f"state() must return what JSON can hold, but: {error}") from error

    def restore(self, saved: dict[str, Any]) -> None:
        self._require_saving()
        self._waiting = set(saved["waiting"])
        self._call("restore", json.loads(saved["own"]))

    def _require_saving(self) -> None:
        if not (self._has("state") and self._has("restore")):
            raise self._fault("it cannot be saved until it has the methods state() and restore(state)")

    def _has(self, method: str) -> bool:
        return callable(getattr(self._policy, method, None))

    def _call(self, method: str, *arguments: object) -> Any:
        try:
            return getattr(self._policy, method)(*arguments)
        except (Exception, SystemExit):
            with users_code(self._name, _REMEDY):  # Entered only now, since that takes longer than most policies.
                raise

    def _fault(self, what: str) -> ModerationError:
        return ModerationError(f"{self._name}: {what}. {_REMEDY}")


def class_of(choice: str | Callable[..., Any]) -> Callable[..., Any]:
    return load_object(choice) if isinstance(choice, str) else choice


def _takes_context(make: Callable[..., Any], keywords: dict[str, Any]) -> bool:
    first = next((one for one in inspect.signature(make).parameters.values() if one.name not in keywords), None)
    if first is None or first.kind == first.VAR_KEYWORD:
        return False
    return first.default is first.empty or first.name in ("context", "instance")


def is_flag(value: object) -> bool:
    return isinstance(value, int | np.bool_ | np.integer) and value in (0, 1)


def _copy_of(arrival: Arrival) -> Arrival:
    """The policy gets a copy, so that it cannot change the stream. A comment of a `UsersStream` is one already."""
    if type(arrival) is Comment:
        job, values, positions, *others = arrival
        return Comment(job, np.array(values), np.array(positions), *map(float, others))
    return arrival
