"""One run of the typed model: each period's arrival, its cost, and the reviewers' luck."""

from typing import NamedTuple

import numpy as np

from moderation.policies.interface import NO_ARRIVAL, Job
from moderation.runtime.compiled import compiled, machine_code
from moderation.simulation.randomness import luck_of
from moderation.theory.instance import Instance


@compiled
class TypedStream(NamedTuple):
    kinds: np.ndarray
    costs: np.ndarray
    """The cost is 0 where no job arrives."""
    luck: np.ndarray
    """A uniform draw u over N(t). A review of type k finishes if this is below μ_k, so with the chance N(t)·μ_k."""
    service_rates: np.ndarray

    def horizon(self) -> int:
        return len(self.kinds)

    def arrival(self, job: int) -> Job:
        return Job(job, self.kinds[job])

    def verdict(self, job: int, earlier: int) -> float:
        return self.costs[job]

    def completes(self, job: int, period: int) -> bool:
        return self.luck[period] < self.service_rates[self.kinds[job]]

    def finishes(self) -> np.ndarray:
        return self.luck < self.service_rates.max()


@compiled
class _Choices(NamedTuple):
    """Several discrete distributions, end to end. Distribution i has cumulative[starts[i]:starts[i + 1]]."""

    cumulative: np.ndarray
    starts: np.ndarray

    def pick(self, distribution: int, draw: float) -> int:
        """Return the first place in the distribution whose cumulative chance is above the draw, or else its length."""
        low, size = self.starts[distribution], self.starts[distribution + 1] - self.starts[distribution]
        while size > 1:  # A bisection without a branch, which the processor could not predict.
            half = size >> 1
            low += half * (self.cumulative[low + half - 1] <= draw)
            size -= half
        return low + (self.cumulative[low] <= draw) - self.starts[distribution]


def _fill(
    arrivals: _Choices, atoms: _Choices, values: np.ndarray, phase: np.ndarray, draws: np.ndarray, stream: TypedStream
) -> None:
    for period in range(len(phase)):
        kind = arrivals.pick(phase[period], draws[0, period])
        if kind == len(stream.service_rates):
            stream.kinds[period], stream.costs[period] = NO_ARRIVAL, 0.0
        else:
            stream.kinds[period] = kind
            stream.costs[period] = values[atoms.starts[kind] + atoms.pick(kind, draws[1, period])]


class Drawing:
    """This draws the runs of one instance. A run depends on (seed, run) alone, so every policy meets the same one."""

    def __init__(self, instance: Instance) -> None:
        self._instance, costs = instance, [kind.cost for kind in instance.types.values()]
        phase, rates, reviewers = instance.rates
        arrivals = _Choices(rates.cumsum(axis=1).ravel(), np.arange(len(rates) + 1) * len(costs))
        totals = [np.cumsum(cost.probabilities) for cost in costs]
        atoms = _Choices(np.concatenate([one / one[-1] for one in totals]), np.cumsum([0, *map(len, totals)]))
        self._tables = arrivals, atoms, np.concatenate([cost.values for cost in costs]), phase
        self._noise = np.array([*(cost.noise_sd for cost in costs), 0.0])  # NO_ARRIVAL indexes the last.
        self._reviewers = reviewers[phase]
        self._fill = machine_code(_fill, *self._tables, np.empty((2, 2)), self._blank(np.empty(0)))

    def __call__(self, seed: int, run: int) -> TypedStream:
        random, horizon = luck_of(seed, run), self._instance.horizon
        luck = np.divide(random.random(horizon), self._reviewers, np.full(horizon, np.inf), where=self._reviewers > 0)
        stream = self._blank(luck)
        self._fill(*self._tables, random.random((2, horizon)), stream)
        if self._noise.any():
            stream.costs[:] += self._noise[stream.kinds] * random.standard_normal(horizon)
        return stream

    def _blank(self, luck: np.ndarray) -> TypedStream:
        return TypedStream(np.empty(len(luck), np.int64), np.empty(len(luck)), luck, self._instance.service_rates)
