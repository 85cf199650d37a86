"""The rules that every policy must keep, and their check on seeded made-up streams."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from moderation.formats.features import Features
from moderation.formats.origin import Origin
from moderation.formats.scores import Scores
from moderation.policies.choice import Choice, is_users, policy_maker
from moderation.policies.interface import NO_JOB, Policy
from moderation.policies.settings import PolicySettings
from moderation.reading import DETOXIFY_HEADS
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.loop import Arrivals, replayer
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup
from moderation.simulation.users_stream import Details, UsersStream


class Case(NamedTuple):
    build: Callable[[], Policy]
    stream: Arrivals
    finishes: np.ndarray

    def play(self, policy: Policy | None = None, interpret: bool = False) -> Outcome:
        policy = self.build() if policy is None else policy
        return replayer(policy, self.stream, interpret=interpret)(policy, self.stream, self.finishes)


def _same(first: Outcome, second: Outcome) -> bool:
    return all(np.array_equal(*pair) for pair in zip(first[:-1], second[:-1], strict=True))  # Neither has a timeline.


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


def _loses_no_job(case: Case) -> bool:
    outcome = case.play(policy := case.build())
    jobs = outcome.reviewed[outcome.reviewed != NO_JOB].tolist()
    while len(jobs) <= len(case.finishes) and (job := policy.next_review()) != NO_JOB:
        jobs.append(job)
        policy.learn(case.stream.arrival(job), case.stream.verdict(job, 0))
    return sorted(jobs) == np.flatnonzero(outcome.admitted).tolist()


CHECKS: dict[str, Callable[[Case], bool]] = {
    "Two fresh policies decide alike: no state is shared, and any randomness is seeded": _repeats,
    "Calling next_review changes nothing": _asking_is_free,
    "Each admitted job is reviewed once, or is still offered for review at the end": _loses_no_job,
}


def broken_rules(policy: Choice, heads: tuple[str, ...] = DETOXIFY_HEADS[:6]) -> dict[str, str | None]:
    """Return for each rule the first case that breaks it, or None."""
    faults: dict[str, str | None] = dict.fromkeys(CHECKS)
    for seed, (rows, ratio, views) in enumerate(product([1, 40, 300], [0, 0.2, 1], [False, True])):
        online, offline = made_up(seed, rows, heads, with_views=views), made_up(seed + 100, 200, heads)
        setup = Setup(online, offline, PolicySettings(), Repetition(1, seed))
        stream = UsersStream(setup.stream, _made_up_details(rows)) if is_users(policy) else setup.stream
        case = Case(policy_maker(policy, setup.context.at_ratio(ratio)), stream, draw_finishes(ratio, rows, seed, 0))
        for rule, holds in CHECKS.items():
            if not faults[rule] and not holds(case):
                faults[rule] = f"{rows} comments{' with views' if views else ''} at review ratio {ratio:g}"
    return faults


def _made_up_details(rows: int) -> Details:
    ids, texts = (pa.chunked_array([[f"{start}{row}" for row in range(rows)]]) for start in ("c", "Made-up comment "))
    return Details(np.arange(rows), ids, texts, {}, any_column=0)


def made_up(seed: int, rows: int, heads: tuple[str, ...], bins: int = 5, with_views: bool = False) -> Features:
    random = np.random.default_rng(seed)
    values = np.round(random.random((rows, len(heads))) ** 2, 2)  # Rounded, so that ties, zeros and bin edges occur.
    violating = random.random(rows) < values[:, 0]
    violating[0] = True
    columns = {"views": random.integers(0, 20, rows).astype(float)} if with_views else {}
    origin = Origin("made-up comments", synthetic=True)
    return Features(Scores(violating, dict(zip(heads, values.T, strict=True)), origin, columns), bins)
