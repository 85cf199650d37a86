"""What is measured of a run of the typed model. docs/theory.md defines each measure."""

from typing import NamedTuple

import numpy as np

from moderation.compiled import compiled, machine_code
from moderation.interface import NO_ARRIVAL, NO_JOB
from moderation.simulation.loop import Outcome
from moderation.simulation.typed_stream import TypedStream
from moderation.typed.instance import Instance

MEASURES = ("loss", "classification_loss", "idiosyncrasy_loss", "delay_loss", "holding_adjusted_loss", "backlog")


@compiled
class _Holding(NamedTuple):
    """Type k's costs of its first periods of waiting, summed up, are totals[starts[k]:starts[k + 1]]."""

    totals: np.ndarray
    starts: np.ndarray

    def charge(self, kind: int, waited: int) -> float:
        """h(d). The last listed cost repeats."""
        start, last = self.starts[kind], self.starts[kind + 1] - 1
        if start + waited <= last:
            return self.totals[start + waited]
        return self.totals[last] + (start + waited - last) * (self.totals[last] - self.totals[last - 1])


def _add_up(
    stream: TypedStream, outcome: Outcome, losses: np.ndarray, holding: _Holding, done: np.ndarray, sums: np.ndarray
) -> None:
    loss = classification = idiosyncrasy = delay = held = backlog = 0.0
    for period in range(len(done)):
        reviewed = outcome.reviewed[period]
        if reviewed != NO_JOB:
            done[reviewed] = True
            held += holding.charge(stream.kinds[reviewed], period - reviewed)
    for job in range(len(done)):
        kind, removed = stream.kinds[job], int(outcome.removed[job])
        if kind == NO_ARRIVAL or done[job]:
            continue
        loss += max(stream.costs[job] * (1 - 2 * removed), 0.0)
        if outcome.admitted[job]:
            delay += losses[kind, removed]
            held += holding.charge(kind, len(done) - job)
            backlog += 1
        else:
            least = min(losses[kind, 0], losses[kind, 1])
            idiosyncrasy += least
            classification += losses[kind, removed] - least
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = (
        loss,
        classification,
        idiosyncrasy,
        delay,
        loss + held,
        backlog,
    )


class Measuring:
    def __init__(self, instance: Instance, example: TypedStream) -> None:
        totals = [np.cumsum([0.0, *kind.holding_costs]) for kind in instance.types.values()]
        self._tables = instance.losses, _Holding(np.concatenate(totals), np.cumsum([0, *map(len, totals)]))
        flags = np.empty(0, np.bool_)
        self._add_up = machine_code(
            _add_up, example, Outcome(flags, flags, example.kinds), *self._tables, flags, example.costs
        )

    def __call__(self, stream: TypedStream, outcome: Outcome) -> dict[str, float]:
        sums = np.empty(len(MEASURES))
        self._add_up(stream, outcome, *self._tables, np.zeros(stream.horizon(), np.bool_), sums)
        return dict(zip(MEASURES, sums.tolist(), strict=True))


def reviews_of(kind: int, stream: TypedStream, outcome: Outcome) -> np.ndarray:
    """The periods in which a review of this type finished."""
    return np.flatnonzero((outcome.reviewed != NO_JOB) & (stream.kinds[outcome.reviewed] == kind))


def mean_is_positive(kind: int, stream: TypedStream, outcome: Outcome, elapsed: np.ndarray) -> np.ndarray:
    """After each number of periods, whether the reviewed costs of this type have a positive mean."""
    periods = reviews_of(kind, stream, outcome)
    costs = np.append(0.0, stream.costs[outcome.reviewed[periods]])
    return (costs.clip(min=0).cumsum() > (-costs).clip(min=0).cumsum())[np.searchsorted(periods, elapsed)]


def queue_length(kind: int, stream: TypedStream, outcome: Outcome, elapsed: np.ndarray) -> np.ndarray:
    admissions = np.flatnonzero(outcome.admitted & (stream.kinds == kind))
    return np.searchsorted(admissions, elapsed) - np.searchsorted(reviews_of(kind, stream, outcome), elapsed)
