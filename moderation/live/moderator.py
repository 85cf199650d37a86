"""A policy of the replay, run on comments as they come. docs/library.md is its manual."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, Self, cast

import numpy as np

from moderation.formats.features import Features
from moderation.formats.origin import Origin
from moderation.formats.scores import Scores
from moderation.live.decision import Decision
from moderation.live.policy_state import plain_state, with_state
from moderation.live.queues import LiveContext, LiveQueue
from moderation.live.state_file import damaged, read_state, write_state
from moderation.live.submissions import Binning, Id, by_head, checked_id, checked_views, head_name
from moderation.params import ParamsSource, load_params
from moderation.policies.choice import module_of, name_of, parameters_of, split
from moderation.policies.conditions import Conditions, given_conditions
from moderation.policies.interface import NO_JOB, Comment, LivePolicy, ruling_of
from moderation.policies.parameters import CommonParameters
from moderation.policies.registry import POLICIES
from moderation.policies.settings import PolicySettings
from moderation.reading.layout import Layout
from moderation.reading.opening import Source
from moderation.reading.scores import read_offline
from moderation.runtime.errors import InvalidCall, ModerationError, checked_whole
from moderation.runtime.spelling import PYTHON, spelling_for
from moderation.settings.yaml_file import validated


class _Waiting(NamedTuple):
    id: Id
    comment: Comment
    removed: bool
    """The decision that stands."""
    verdicts: int = 0

    def saved(self) -> dict[str, Any]:
        return {"id": self.id, "removed": self.removed, "verdicts": self.verdicts, **self.comment._asdict()}


class Moderator:
    """Decides on comments as they come, and says which to review. Use `create` or `load`. Any thread may call it."""

    def __init__(self, name: str, horizon: int, bins: int, settings: dict[str, Any]) -> None:
        if name not in POLICIES:  # Above all, a saved file must never name code to import.
            raise InvalidCall(f"{name!r} is not a feasible built-in policy. Choose from: {', '.join(POLICIES)}.")
        self._name, self._horizon, self._bins, self._settings = name, horizon, bins, settings
        self._parameters = parameters_of(name, settings.items())
        others = settings.keys() - dict(self._parameters)  # A saved file has the whole section, and all must be valid.
        validated(PolicySettings, {key: settings[key] for key in others})
        self._heads: tuple[str, ...] = ()
        self._policy: LivePolicy | None = None
        self._queues: list[LiveQueue] = []
        self._submitted = 0
        self._waiting: dict[int, _Waiting] = {}
        self._job_of: dict[Id, int] = {}
        self._lock, self._saving = Lock(), Lock()

    @classmethod
    @spelling_for(PYTHON)
    def create(
        cls,
        policy: str = "calibrated",
        offline: Source | None = None,
        horizon: int = 100_000,
        *,
        heads: Sequence[str] | None = None,
        params: ParamsSource = None,
        min_precision: float | None = None,
        miss_rate: float | None = None,
        false_alarm_rate: float | None = None,
        estimate_rates: bool = False,
        **reading: Any,
    ) -> Self:
        """Start a built-in policy. The heads are `heads`, or else the offline table's, or else the first comment's.

        >>> Moderator.create("colbacid(threshold=0.9, width=0.5)", heads=["toxicity", "insult"]).queue_length
        0
        """
        asked = given_conditions(min_precision, miss_rate, false_alarm_rate, estimate_rates)
        settings, name = load_params(params).under(asked), split(policy)[0]
        horizon = checked_whole(horizon, "The horizon, the number of comments to plan for,", 1, 10**15)
        own = parameters_of(policy, settings.policy).model_dump() if name in POLICIES else {}
        moderator = cls(name_of(name), horizon, settings.features.bins, settings.policy.model_dump() | own)
        if unheeded := [key for key in asked if key not in own]:
            raise InvalidCall(f"{name} pays no heed to {unheeded[0]}=. Leave that out, or choose calibrated.")
        if offline is None and moderator._parameters.needs_offline():
            raise InvalidCall(f"{policy} needs labelled comments that are known beforehand. Give them as offline=.")
        names = list(dict.fromkeys(map(head_name, [heads] if isinstance(heads, str) else heads or ())))
        layout = validated(Layout, reading)
        known = None if offline is None else read_offline(offline, names, layout)
        if known is not None or names:
            moderator._start(names if known is None else list(known.heads), known)
        return moderator

    def submit(self, id: Id, scores: Mapping[str, float], views: float = 1.0) -> Decision:
        """Decide whether to remove a comment, given its score for each head, and whether to queue it for review.

        >>> decision = Moderator.create("fixed-band").submit("c1", {"toxicity": 0.6})
        >>> decision.remove, decision.queued
        (True, True)
        """
        id = checked_id(id)
        views = checked_views(views, id)
        with self._lock:
            if id in self._job_of:
                raise InvalidCall(f"Comment {id!r:.60} is already waiting for review. Give each comment its own id.")
            if (policy := self._policy) is None:
                heads = list(by_head(scores))
                Binning(heads, self._bins)(scores, id)  # A refused comment must not settle the heads.
                policy = self._start(heads, None)
            comment, ahead = Comment(self._submitted, *self._binning(scores, id), views), len(self._waiting)
            remove, admit, risk, lower, upper, why_classified, why_admitted = policy.arrive_and_explain(comment)
            self._submitted += 1
            if admit:
                self._waiting[comment.job], self._job_of[id] = _Waiting(id, comment, remove), comment.job
        return Decision(remove, admit, risk, lower, upper, ahead, (why_classified, why_admitted))

    def next_for_review(self) -> Id | None:
        """Hand out the comment that the policy wants reviewed, of those that no reviewer holds.

        >>> moderator = Moderator.create("fixed-band")
        >>> _ = moderator.submit("c1", {"toxicity": 0.6})
        >>> moderator.next_for_review(), moderator.next_for_review()
        ('c1', None)
        """
        with self._lock:
            job = self._policy.next_review() if self._policy is not None else NO_JOB
            if job == NO_JOB:
                return None
            next(queue for queue in self._queues if queue.first() == job).hand_out_first()
            return self._waiting[job].id

    def record_review(self, id: Id, violating: bool) -> bool:
        """Learn from a verdict on a comment that was handed out. Return whether it overturns the decision that stood.

        If its reviewers err, `calibrated` may overrule the verdict, or queue the comment again for a second opinion.

        >>> moderator = Moderator.create("fixed-band")
        >>> _ = moderator.submit("c1", {"toxicity": 0.6})
        >>> moderator.record_review(moderator.next_for_review(), violating=False)
        True
        """
        if not isinstance(violating, int | np.bool_ | np.integer) or violating not in (0, 1):
            raise InvalidCall(f"A verdict is True (it violates) or False, not {violating!r:.60}.")
        with self._lock:
            job, _ = self._held(id)
            id, comment, removed, verdicts = self._waiting[job]
            ruling = ruling_of(cast(LivePolicy, self._policy).learn(comment, bool(violating)))
            stands = bool(violating) if ruling.follow else removed
            if ruling.again:
                self._waiting[job] = _Waiting(id, comment, stands, verdicts + 1)
            else:
                del self._waiting[job], self._job_of[id]
        return stands != removed

    def wants_second_opinion(self, id: Id) -> bool:
        """Return whether the comment has had a verdict and waits for another, which someone else should give.

        >>> moderator = Moderator.create(miss_rate=0.4, false_alarm_rate=0.05)
        >>> _ = moderator.submit("c1", {"toxicity": 0.45})
        >>> moderator.record_review(moderator.next_for_review(), violating=False), moderator.wants_second_opinion("c1")
        (False, True)
        """
        with self._lock:
            job = self._job_of.get(checked_id(id))
            return job is not None and self._waiting[job].verdicts > 0

    def announce_change(self) -> None:
        """Say that the scores come from another model from the next comment on. Its heads must have the same names.

        >>> Moderator.create("calibrated", heads=["toxicity"]).announce_change()
        """
        if not isinstance(self._parameters, Conditions):
            raise InvalidCall(f"{self._name} cannot follow a change of the model. Create a new Moderator for it.")
        with self._lock:
            if self._policy is not None:
                cast(Any, self._policy).announce_change()

    def hand_back(self, id: Id) -> None:
        """Return a comment that was handed out to its place in the queue.

        >>> moderator = Moderator.create("fixed-band")
        >>> _ = moderator.submit("c1", {"toxicity": 0.6})
        >>> moderator.hand_back(moderator.next_for_review())
        """
        with self._lock:
            job, queue = self._held(id)
            queue.hand_back(job)

    @property
    def queue_length(self) -> int:
        """The number of comments that wait for a verdict, handed out or not."""
        with self._lock:
            return len(self._waiting)

    @property
    def handed_out(self) -> list[Id]:
        """The ids of the comments that reviewers hold, oldest first."""
        with self._lock:
            return [self._waiting[job].id for job in sorted(job for queue in self._queues for job in queue.handed_out)]

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole state to a file, which is replaced whole or not at all.

        >>> Moderator.create().save("state.json")
        """
        with self._saving:  # Of two saves, the later state lands last. Decisions go on while the disk works.
            with self._lock:
                state = {"heads": self._heads, "submitted": self._submitted, "parts": plain_state(self._policy)}
                waiting = list(self._waiting.values())
            state |= {"policy": self._name, "horizon": self._horizon, "bins": self._bins, "settings": self._settings}
            state["comments"] = [one.saved() for one in waiting]
            write_state(state, Path(path))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Go on from a saved state, with no need of the offline table. Comments that were handed out still are.

        >>> Moderator.create().save("state.json")
        >>> moderator = Moderator.load("state.json")
        """
        state = read_state(Path(path))
        try:
            moderator = cls(state["policy"], state["horizon"], state["bins"], dict(state["settings"]))
            if heads := state["heads"]:  # The placeholder only gives the policy its shape, which the file then fills.
                placeholder = Scores(np.ones(1, bool), dict.fromkeys(heads, np.ones(1)), Origin("placeholder"))
                moderator._start(heads, placeholder, state["parts"])
            moderator._submitted = state["submitted"]
            for one in state["comments"]:
                comment = Comment(*(one[name] for name in Comment._fields))
                if not len(comment.values) == len(comment.positions) == len(heads):
                    raise ValueError("a comment has other heads")
                moderator._waiting[comment.job] = _Waiting(one["id"], comment, one["removed"], one["verdicts"])
                moderator._job_of[one["id"]] = comment.job
        except (KeyError, TypeError, ValueError, ModerationError) as error:
            raise damaged(Path(path)) from error
        return moderator

    def _start(self, heads: Sequence[str], offline: Scores | None, saved: object = None) -> LivePolicy:
        features = None if offline is None else Features(offline, self._bins)
        context = LiveContext(features, self._horizon, CommonParameters(), tuple(heads), self._bins)
        fresh = module_of(self._name).build(context, self._parameters)
        self._policy = policy = with_state(fresh, plain_state(fresh) if saved is None else saved)
        self._heads, self._binning, self._queues = tuple(heads), Binning(heads, self._bins), context.queues
        return policy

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
