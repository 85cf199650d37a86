"""The contract checks for a policy on comments, on seeded made-up streams."""

from itertools import product

import numpy as np

from moderation.advice.contract import CHECKS, Case
from moderation.formats.features import Features
from moderation.formats.origin import Origin
from moderation.formats.scores import Scores
from moderation.policies.choice import Choice, policy_maker
from moderation.policies.settings import PolicySettings
from moderation.reading.jigsaw import DETOXIFY_HEADS
from moderation.simulation.capacity import draw_finishes
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup


def broken_rules(policy: Choice, heads: tuple[str, ...] = DETOXIFY_HEADS[:6]) -> dict[str, str | None]:
    """Return for each rule the first case that breaks it, or None."""
    faults: dict[str, str | None] = dict.fromkeys(CHECKS)
    for seed, (rows, ratio, views) in enumerate(product([1, 40, 300], [0, 0.2, 1], [False, True])):
        online, offline = made_up(seed, rows, heads, with_views=views), made_up(seed + 100, 200, heads)
        setup = Setup(online, offline, PolicySettings(), Repetition(1, seed))
        case = Case(policy_maker(policy, setup.context), setup.stream, draw_finishes(ratio, rows, seed, 0))
        for rule, holds in CHECKS.items():
            if not faults[rule] and not holds(case):
                faults[rule] = f"{rows} comments{' with views' if views else ''} at review ratio {ratio:g}"
    return faults


def made_up(seed: int, rows: int, heads: tuple[str, ...], bins: int = 5, with_views: bool = False) -> Features:
    random = np.random.default_rng(seed)
    values = np.round(random.random((rows, len(heads))) ** 2, 2)  # Rounded, so that ties, zeros and bin edges occur.
    violating = random.random(rows) < values[:, 0]
    violating[0] = True
    views = random.integers(0, 20, rows).astype(float) if with_views else None
    origin = Origin("made-up comments", synthetic=True)
    return Features(Scores(violating, dict(zip(heads, values.T, strict=True)), origin, views=views), bins)
