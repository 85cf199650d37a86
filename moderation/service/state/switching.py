"""A desk for another policy, other conditions or other heads, which takes over all that the old one holds.

If only the conditions of `calibrated` change, it keeps what it has learnt. Any other built-in policy is taught the
stored verdicts on the comments that the present model scored.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

from moderation.live.policy_spec import Runner
from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.submissions import Binning, ByHead
from moderation.live.waiting import Waiting
from moderation.policies.built_in.calibrated import Calibrated
from moderation.policies.interface import Comment
from moderation.policies.parts.binned import BinnedBounds
from moderation.policies.parts.reviewing.verdicts import Verdict
from moderation.runtime.console import counted
from moderation.service.state.desk import ServiceDesk


class StoredVerdict(NamedTuple):
    scores: ByHead
    violating: bool
    is_unbiased: bool
    """Whether the comment's views cannot have chosen it for its review."""


class History(NamedTuple):
    """These are the first verdicts on the present model's comments, and the scores of its latest comments."""

    verdicts: Iterable[StoredVerdict]
    arrivals: Sequence[ByHead]


def keeps_its_learner(old: ServiceDesk, fresh: ServiceDesk) -> bool:
    alike = [
        (desk.spec.name, desk.heads, getattr(desk.spec.parameters, "calibrated_without", 0)) for desk in (old, fresh)
    ]
    return fresh.spec.follows_changes and alike[0] == alike[1]


def switched(old: ServiceDesk, fresh: ServiceDesk, keeping: bool, history: History | None) -> tuple[ServiceDesk, str]:
    """Return the desk that goes on from `old` with the policy of `fresh`, and a sentence on what that has learnt.

    `keeping` says that the learner is taken over. There is no history if the model is new.
    """
    state, spec, heads = old.saved(with_policy=keeping), fresh.spec, fresh.heads
    runner, first_job = cast(Runner, fresh.runner), old.counts.submitted
    if spec.users_class:
        inherited = [one["job"] for one in state["comments"]]
        parts = {"own": runner.saved(), "first_job": first_job, "inherited": inherited}
        learnt = "It starts afresh"
    elif keeping:
        parts, learnt = _with_what_was_learnt(runner.saved(), state["parts"], old, fresh), "It keeps what it has learnt"
    else:
        taught = _teach(fresh, first_job, history or History([], []))
        parts, learnt = runner.saved(), f"It has learnt from {counted(taught, 'stored verdict')}"
    suits = keeping or (history is not None and not spec.users_class and set(heads) <= set(old.heads))
    state["service"] |= {"recent": [], "lessons": None}
    state["service"]["records"] |= {} if suits else {"first_lesson": first_job}
    state |= spec.saved() | {"heads": heads, "handling": vars(fresh.queue_settings)}
    state["groups"] = [] if spec.users_class else state["groups"]
    _give_new_heads([*state["comments"], *(group["latest"] for group in state["groups"])], old.heads, fresh)
    runner = spec.start(heads, saved=parts)
    if isinstance(runner, BuiltInRunner):
        _queue_all(runner, state)
    for job, *_ in [*state["leases"], *state["aside"]]:
        runner.hand_out(job)
    desk = ServiceDesk.restored(state, old.now, spec.users_class, runner)
    desk.reweigh_the_groups()
    return desk, f"{learnt}."


def _with_what_was_learnt(parts: Any, old_parts: Any, old: ServiceDesk, fresh: ServiceDesk) -> Any:
    """Return the fresh state of `calibrated` with each of the old parts whose parameters are unchanged."""
    if fresh.spec.reads_vectors:
        return old_parts | {"policy": _carried(parts["policy"], old_parts["policy"], old, fresh)}
    return _carried(parts, old_parts, old, fresh)


def _carried(parts: Any, old_parts: Any, old: ServiceDesk, fresh: ServiceDesk) -> Any:
    def same(*names: str) -> bool:
        return all(getattr(old.spec.parameters, name) == getattr(fresh.spec.parameters, name) for name in names)

    unchanged = {
        "learner": True,
        "views": same("beta"),
        "floor": same("min_precision", "rates_for_audits"),
        "reviewers": same("rates", "estimate_rates", "legitimate_value"),
    }
    return parts | {name: old_parts[name] for name in unchanged if unchanged[name]}


def _teach(fresh: ServiceDesk, first_job: int, history: History) -> int:
    """Give the policy the past verdicts that suit its heads, and return their number."""
    policy: Any = cast(BuiltInRunner, fresh.runner).policy
    binning, needed, taught = Binning(fresh.heads, fresh.spec.bins), set(fresh.heads), 0
    if isinstance(policy, Calibrated):
        learner: Any = policy.learner
        for job, scores in enumerate(one for one in history.arrivals if needed <= one.keys()):
            learner.predict_arrival(job, binning(scores, None)[0])
        learner.learner.skip_to(first_job)
        for scores, violating, is_unbiased in history.verdicts:
            if is_unbiased and needed <= scores.keys():
                verdict = Verdict(violating, 0, 0, policy.reviewers.current_rates())
                learner.review(first_job, binning(scores, None)[0], verdict, True)
                learner.settle()
                taught += 1
    elif isinstance(estimator := getattr(policy, "estimator", None), BinnedBounds):
        for scores, violating, _ in () if estimator.frozen else history.verdicts:
            if needed & scores.keys():  # Each head has its own regression, which a score of 0 leaves as it is.
                estimator.observe(*binning(dict.fromkeys(needed, 0.0) | scores, None), violating)
                taught += 1
    elif estimator:
        for scores, violating, _ in history.verdicts:
            if needed <= scores.keys():
                estimator.observe(Comment(first_job, *binning(scores, None)), violating)
                taught += 1
    return taught


def _give_new_heads(comments: list[Any], old_heads: Sequence[str], fresh: ServiceDesk) -> None:
    binning = Binning(fresh.heads, fresh.spec.bins)
    for one in comments:
        scores = with_stand_ins(dict(zip(old_heads, one["values"], strict=True)), fresh.heads)
        one["values"], one["positions"] = binning(scores, None)


def with_stand_ins(scores: ByHead, heads: Sequence[str]) -> ByHead:
    """An older comment's largest score stands in for one that it lacks. That only decides its place in the queue."""
    return dict.fromkeys(heads, max(scores.values())) | scores


def _queue_all(runner: BuiltInRunner, state: dict[str, Any]) -> None:
    """An audit of an old floor goes on as a random audit, so that the audited precision stays unbiased."""
    out_of_line = {job for job, *_ in [*state["leases"], *state["aside"]]}
    for one in state["comments"]:
        if one["audit_chance"] and not (one["verdicts"] or runner.holds(one["job"])):
            one["goes_ahead"] = True
            state["aside"] += [] if one["job"] in out_of_line else [(one["job"], None)]
        runner.take_over(Waiting.restored(one).comment, one["removed"])
