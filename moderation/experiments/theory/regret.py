"""How regret grows with the horizon and with the number of types (Theorems 1 to 5)."""

from collections.abc import Iterator

from moderation.console import progress
from moderation.experiments.theory.common import balanced_queue, coin, horizons
from moderation.policies.typed.bacid import regret_bound
from moderation.simulation.repetition import Repetition
from moderation.simulation.typed_sweep import Trial, sweep_trials
from moderation.tables.typed_runs import TypedRuns
from moderation.typed.instance import Instance, JobType, Tuning

_TYPE_COUNTS = (4, 16, 64, 256)


def simulate(repetition: Repetition, reduced: bool) -> TypedRuns:
    trials = list(_trials(reduced))
    runs = sweep_trials(progress(trials, "regret", len(trials)), repetition)
    return TypedRuns(runs, "Theorem 2's, Theorem 4's with and without a margin, and ours with K types", repetition.seed)


def _trials(reduced: bool) -> Iterator[Trial]:
    for horizon in horizons(3, 5 if reduced else 6):
        instance = balanced_queue("lower bound", horizon)
        yield Trial(instance, ["bacid"], {"bound": regret_bound(instance)})
    for horizon in horizons(4, 5 if reduced else 6):
        for margin in (True, False):
            for constants in (True, False):
                yield Trial(_two_coins(horizon, margin, constants), ["olbacid"])
    for horizon in horizons(3.5, 4.5 if reduced else 5.5):
        for types in _TYPE_COUNTS:
            yield Trial(_many_types(horizon, types), ["olbacid", "colbacid-ridge"])


def _two_coins(horizon: int, margin: bool, constants: bool) -> Instance:
    """Without a margin, Theorem 4's setting (a). With one, both costs are positive three times in four: η = 1/2."""
    first, second = (0.75, 0.75) if margin else (0.5, (1 + horizon ** (-1 / 3)) / 2)
    costs = {"1": coin(first, size=4), "2": coin(second)}
    return Instance(
        name=("margin" if margin else "no margin") + ("" if constants else ", bounds without constants"),
        horizon=horizon,
        types={name: JobType(arrival_rate=0.5, service_rate=0.5, cost=cost) for name, cost in costs.items()},
        policy=Tuning(constants=constants),
    )


def _many_types(horizon: int, count: int) -> Instance:
    """A type violates with the chance p, evenly spread over (0, 1). Its losses are its two features, p and 1 − p."""
    chances = [(index + 0.5) / count for index in range(count)]
    types = {
        str(index): JobType(arrival_rate=1 / count, service_rate=0.25, cost=coin(p), features=[p, 1 - p])
        for index, p in enumerate(chances, 1)
    }
    return Instance(name="many types", horizon=horizon, types=types)
