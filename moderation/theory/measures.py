"""What is measured of a run of the typed model. docs/reference/typed-model.md defines each measure."""

from typing import Any, NamedTuple

import numpy as np

from moderation.policies.interface import NO_ARRIVAL, NO_JOB
from moderation.runtime.compiled import compiled, machine_code
from moderation.simulation.outcome import Outcome
from moderation.theory.instance import Instance
from moderation.theory.stream import TypedStream

MEASURES = ("loss", "classification_loss", "idiosyncrasy_loss", "delay_loss", "holding_adjusted_loss", "backlog")


@compiled
class _Holding(NamedTuple):
    """Type k's costs of its first periods of waiting, summed up, are totals[starts[k]:starts[k + 1]]."""

    totals: np.ndarray
    starts: np.ndarray

    def charge(self, kind: int, waited: int) -> float:
        """Return the holding cost h(d) of a wait of d periods. The last listed cost repeats."""
        start, last = self.starts[kind], self.starts[kind + 1] - 1
        if start + waited <= last:
            return self.totals[start + waited]
        return self.totals[last] + (start + waited - last) * (self.totals[last] - self.totals[last - 1])


def _add_up(stream: TypedStream, outcome: Outcome, losses: np.ndarray, holding: _Holding, done: np.ndarray) -> Any:
    loss = classification = idiosyncrasy = delay = held = backlog = 0.0
    for period in range(len(done)):
        reviewed = outcome.reviewed[period]
        if reviewed != NO_JOB:
            done[reviewed] = True
            held += holding.charge(stream.kinds[reviewed], period - reviewed)
    for job in range(len(done)):
        kind, removed = stream.kinds[job], int(outcome.finally_removed[job])
        loss += max(stream.costs[job] * (1 - 2 * removed), 0.0)
        if kind == NO_ARRIVAL or done[job]:  # The three parts are expected losses, of the jobs without a review.
            continue
        if outcome.admitted[job]:
            delay += losses[kind, removed]
            held += holding.charge(kind, len(done) - job)
            backlog += 1
        else:
            least = min(losses[kind, 0], losses[kind, 1])
            idiosyncrasy += least
            classification += losses[kind, removed] - least
    return loss, classification, idiosyncrasy, delay, loss + held, backlog


class Measuring:
    def __init__(self, instance: Instance, example: TypedStream) -> None:
        totals = [np.cumsum([0.0, *kind.holding_costs]) for kind in instance.types.values()]
        self._tables = instance.losses, _Holding(np.concatenate(totals), np.cumsum([0, *map(len, totals)]))
        self._add_up = machine_code(_add_up, example, Outcome.blank(0), *self._tables, np.empty(0, np.bool_))

    def __call__(self, stream: TypedStream, outcome: Outcome) -> dict[str, float]:
        sums = self._add_up(stream, outcome, *self._tables, np.zeros(stream.horizon(), np.bool_))
        return dict(zip(MEASURES, sums, strict=True))


def reviews_of(kind: int, stream: TypedStream, outcome: Outcome) -> np.ndarray:
    """Return the periods in which a review of this type finished."""
    return np.flatnonzero((outcome.reviewed != NO_JOB) & (stream.kinds[outcome.reviewed] == kind))


def mean_is_positive(kind: int, stream: TypedStream, outcome: Outcome, elapsed: np.ndarray) -> np.ndarray:
    """Return, after each number of periods, whether the reviewed costs of this type have a positive mean."""
    periods = reviews_of(kind, stream, outcome)
    costs = np.append(0.0, stream.costs[outcome.reviewed[periods]])
    return (costs.clip(min=0).cumsum() > (-costs).clip(min=0).cumsum())[np.searchsorted(periods, elapsed)]


def queue_length(kind: int, stream: TypedStream, outcome: Outcome, elapsed: np.ndarray) -> np.ndarray:
    admissions = np.flatnonzero(outcome.admitted & (stream.kinds == kind))
    return np.searchsorted(admissions, elapsed) - np.searchsorted(reviews_of(kind, stream, outcome), elapsed)
