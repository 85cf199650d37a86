"""A policy of the replay, run on comments as they come. docs/library.md is its manual."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, Self

import numpy as np

from moderation.errors import InvalidCall, ModerationError
from moderation.interface import NO_JOB, Comment
from moderation.live import parts
from moderation.live.decision import Decision
from moderation.live.queues import LiveContext, LiveQueue
from moderation.live.state_file import damaged, read_state, write_state
from moderation.live.submissions import Binning, Id, by_head, checked_id, checked_views, head_name
from moderation.params import ParamsSource, load_params
from moderation.policies.registry import POLICIES, build_policy, needs_offline
from moderation.policies.settings import PolicySettings
from moderation.tables.features import Features
from moderation.tables.origin import Origin
from moderation.tables.reader import Source
from moderation.tables.scores import Scores
from moderation.tables.scores_reader import read_offline


class _Waiting(NamedTuple):
    id: Id
    comment: Comment
    removed: bool


class Moderator:
    """Make one with `create` or `load`. Any thread may call it."""

    def __init__(self, name: str, horizon: int, bins: int, settings: PolicySettings) -> None:
        self._name, self._horizon, self._bins, self._settings = name, horizon, bins, settings
        self._heads: tuple[str, ...] = ()
        self._policy: Any = None
        self._queues: list[LiveQueue] = []
        self._submitted = 0
        self._waiting: dict[int, _Waiting] = {}
        self._job_of: dict[Id, int] = {}
        self._lock, self._saving = Lock(), Lock()

    @classmethod
    def create(
        cls,
        policy: str = "calibrated",
        offline: Source | None = None,
        horizon: int = 100_000,
        *,
        heads: Sequence[str] | None = None,
        params: ParamsSource = None,
    ) -> Self:
        """The heads are `heads`, or else the offline table's, or else those of the first comment."""
        settings = load_params(params)
        if policy not in POLICIES:
            raise InvalidCall(f"{policy!r} is not a feasible built-in policy. Choose from: {', '.join(POLICIES)}.")
        if offline is None and needs_offline(policy, settings.policy.threshold is not None):
            raise InvalidCall(f"{policy} needs labelled comments that are known beforehand. Give them as offline=.")
        if not (isinstance(horizon, Integral) and 1 <= horizon <= 10**15):
            raise InvalidCall(f"The horizon is the number of comments to plan for, from 1 to 10^15, not {horizon!r}.")
        moderator = cls(policy, int(horizon), settings.features.bins, settings.policy)
        names = list(dict.fromkeys(map(head_name, [heads] if isinstance(heads, str) else heads or ())))
        known = None if offline is None else read_offline(offline, names)
        if known is not None or names:
            moderator._start(names if known is None else list(known.heads), known)
        return moderator

    def submit(self, id: Id, scores: Mapping[str, float], views: float = 1.0) -> Decision:
        id = checked_id(id)
        views = checked_views(views, id)
        with self._lock:
            if id in self._job_of:
                raise InvalidCall(f"Comment {id!r:.60} is already waiting for review. Give each comment its own id.")
            if self._policy is None:
                heads = list(by_head(scores))
                Binning(heads, self._bins)(scores, id)  # A refused comment must not settle the heads.
                self._start(heads, None)
            comment, ahead = Comment(self._submitted, *self._binning(scores, id), views), len(self._waiting)
            remove, admit, risk, lower, upper, why_classified, why_admitted = self._policy.account(comment)
            self._submitted += 1
            if admit:
                self._waiting[comment.job], self._job_of[id] = _Waiting(id, comment, remove), comment.job
        return Decision(remove, admit, risk, lower, upper, ahead, (why_classified, why_admitted))

    def next_for_review(self) -> Id | None:
        """Hand out the comment that the policy wants reviewed, of those that no reviewer holds."""
        with self._lock:
            job = self._policy.next_review() if self._waiting else NO_JOB
            if job == NO_JOB:
                return None
            next(queue for queue in self._queues if queue.first() == job).hand_out_first()
            return self._waiting[job].id

    def record_review(self, id: Id, violating: bool) -> bool:
        """Learn from a verdict on a comment that was handed out. True if it overturns the decision."""
        if not isinstance(violating, int | np.bool_ | np.integer) or violating not in (0, 1):
            raise InvalidCall(f"A verdict is True (it violates) or False, not {violating!r:.60}.")
        with self._lock:
            job, _ = self._held(id)
            id, comment, removed = self._waiting.pop(job)
            del self._job_of[id]
            self._policy.learn(comment, bool(violating))
        return removed != bool(violating)

    def hand_back(self, id: Id) -> None:
        """Return a comment that was handed out to its place in the queue."""
        with self._lock:
            job, queue = self._held(id)
            queue.hand_back(job)

    @property
    def queue_length(self) -> int:
        """The comments that wait for a verdict, handed out or not."""
        with self._lock:
            return len(self._waiting)

    @property
    def handed_out(self) -> list[Id]:
        with self._lock:
            return [self._waiting[job].id for job in sorted(job for queue in self._queues for job in queue.handed_out)]

    def save(self, path: str | PathLike[str]) -> None:
        with self._saving:  # Of two saves, the later state lands last. Decisions go on while the disk works.
            with self._lock:
                state = {"heads": self._heads, "submitted": self._submitted, "parts": parts.plain(self._policy)}
                waiting = list(self._waiting.values())
            state |= {
                "policy": self._name,
                "horizon": self._horizon,
                "bins": self._bins,
                "settings": self._settings.model_dump(),
            }
            state["comments"] = [
                {"id": id, "removed": removed, **comment._asdict()} for id, comment, removed in waiting
            ]
            write_state(state, Path(path))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """It needs no offline table. Comments that were handed out still are."""
        state = read_state(Path(path))
        try:
            moderator = cls(state["policy"], state["horizon"], state["bins"], PolicySettings(**state["settings"]))
            if moderator._name not in POLICIES:  # Above all, a file must never name code to import.
                raise ValueError("no such policy")
            if heads := state["heads"]:  # The placeholder only gives the policy its shape, which the file then fills.
                placeholder = Scores(np.ones(1, bool), dict.fromkeys(heads, np.ones(1)), Origin("placeholder"))
                moderator._start(heads, placeholder, state["parts"])
            moderator._submitted = state["submitted"]
            for one in state["comments"]:
                comment = Comment(*(one[name] for name in Comment._fields))
                if not len(comment.values) == len(comment.positions) == len(heads):
                    raise ValueError("a comment has other heads")
                moderator._waiting[comment.job] = _Waiting(one["id"], comment, one["removed"])
                moderator._job_of[one["id"]] = comment.job
        except (KeyError, TypeError, ValueError, ModerationError) as error:
            raise damaged(Path(path)) from error
        return moderator

    def _start(self, heads: Sequence[str], offline: Scores | None, saved: object = None) -> None:
        features = None if offline is None else Features(offline, self._bins)
        fresh = build_policy(self._name, LiveContext(features, self._horizon, self._settings, tuple(heads), self._bins))
        self._policy = parts.filled(fresh, parts.plain(fresh) if saved is None else saved)
        self._heads, self._binning, self._queues = (
            tuple(heads),
            Binning(heads, self._bins),
            [*parts.queues_of(self._policy)],
        )

    def _held(self, id: Id) -> tuple[int, LiveQueue]:
        job = self._job_of.get(checked_id(id))
        if job is None:
            raise InvalidCall(
                f"Comment {id!r:.60} is not waiting: it is unknown, was never queued, or is already reviewed."
            )
        for queue in self._queues:
            if job in queue.handed_out:
                return job, queue
        raise InvalidCall(f"Comment {id!r:.60} is waiting, but is not handed out. Take it with next_for_review first.")
