"""What must hold of any policy, on any stream. Each check says whether it held in one case."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from moderation.policies.interface import NO_JOB, Policy
from moderation.simulation.loop import Outcome, replayer
from moderation.simulation.stream import Stream
from moderation.theory.stream import TypedStream


class Case(NamedTuple):
    build: Callable[[], Policy]
    stream: Stream | TypedStream
    finishes: np.ndarray

    def play(self, policy: Policy | None = None, interpret: bool = False) -> Outcome:
        policy = self.build() if policy is None else policy
        return replayer(policy, self.stream, interpret=interpret)(policy, self.stream, self.finishes)


def _same(first: Outcome, second: Outcome) -> bool:
    """Return whether the decisions on arrival and the reviews agree, as far as the second outcome goes."""
    return all(np.array_equal(one[: len(other)], other) for one, other in zip(first[:3], second[:3], strict=True))


def _repeats(case: Case) -> bool:
    return _same(case.play(), case.play(interpret=True))


def _asking_is_free(case: Case) -> bool:
    policy = case.build()

    class Asking:
        next_review, learn = staticmethod(policy.next_review), staticmethod(policy.learn)

        def arrive(self, arrival: object) -> tuple[bool, bool]:
            decision = policy.arrive(arrival)
            policy.next_review()
            return decision

    return _same(case.play(Asking()), case.play())


def _ignores_unseen_labels(case: Case) -> bool:
    outcome, stream = case.play(), case.stream
    unseen = ~np.isin(np.arange(stream.horizon()), outcome.reviewed)
    if isinstance(stream, Stream):
        stream = stream._replace(violating=stream.violating ^ unseen)
    else:
        stream = stream._replace(costs=np.where(unseen, -3 * stream.costs, stream.costs))
    return _same(outcome, case._replace(stream=stream).play())


def _ignores_the_future(case: Case) -> bool:
    half, parts = (len(case.finishes) + 1) // 2, case.stream._asdict()
    start = case.stream._replace(**{name: part[:half] for name, part in parts.items() if name != "service_rates"})
    return _same(case.play(), Case(case.build, start, case.finishes[:half]).play())


def _loses_no_job(case: Case) -> bool:
    outcome = case.play(policy := case.build())
    jobs = outcome.reviewed[outcome.reviewed != NO_JOB].tolist()
    while len(jobs) <= len(case.finishes) and (job := policy.next_review()) != NO_JOB:
        jobs.append(job)
        policy.learn(case.stream.arrival(job), case.stream.verdict(job))
    return sorted(jobs) == np.flatnonzero(outcome.admitted).tolist()


CHECKS: dict[str, Callable[[Case], bool]] = {
    "Two fresh policies decide alike: no state is shared, and any randomness is seeded": _repeats,
    "Calling next_review changes nothing": _asking_is_free,
    "The labels of jobs that were never reviewed change no decision": _ignores_unseen_labels,
    "Later jobs change no earlier decision": _ignores_the_future,
    "Each admitted job is reviewed once, or is still offered for review at the end": _loses_no_job,
}
