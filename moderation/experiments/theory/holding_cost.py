"""The appendix "Extension to holding costs": regret is linear if waiting has a fixed cost, but not if it fades."""

from moderation.console import progress
from moderation.experiments.theory.common import balanced_queue, horizons
from moderation.simulation.repetition import Repetition
from moderation.simulation.typed_sweep import Trial, sweep_trials
from moderation.tables.typed_runs import TypedRuns

_OMEGA = 0.5


def simulate(repetition: Repetition, reduced: bool) -> TypedRuns:
    trials = []
    for horizon in horizons(3, 4.5 if reduced else 5.5):
        fading = (horizon**-_OMEGA,)
        instances = [
            balanced_queue("fixed cost, β = 0", horizon, (1, 0), beta=0),
            balanced_queue("fixed cost, usual β", horizon, (1, 0)),
            balanced_queue("fading cost, usual β", horizon, fading),
            balanced_queue("fading cost, tuned β", horizon, fading, beta=horizon ** (_OMEGA / 2)),
        ]
        trials += [Trial(instance, ["olbacid"]) for instance in instances]
    about = "one type with λ = μ = ℓ = 1/2. Any wait costs 1 (fixed), or a period's 1/√T (fading). Tuned β is T^(1/4)"
    return TypedRuns(sweep_trials(progress(trials, "holding-cost", len(trials)), repetition), about, repetition.seed)
