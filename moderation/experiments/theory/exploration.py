"""Four ways to explore (the appendix "The failure of other exploration heuristics")."""

from moderation import published
from moderation.experiments.theory.common import checkpoints, coin
from moderation.simulation.loop import Outcome
from moderation.simulation.repetition import Repetition, Row
from moderation.simulation.typed_measures import mean_is_positive
from moderation.simulation.typed_stream import TypedStream
from moderation.simulation.typed_sweep import Trial, sweep_trials
from moderation.tables.typed_runs import TypedRuns
from moderation.typed.cost import Cost
from moderation.typed.instance import Instance, JobType, Tuning

INSTANCE = Instance(
    name="two types",
    horizon=100_000,
    types={
        "1": JobType(arrival_rate=0.5, service_rate=0.4, cost=coin(0.49)),
        "2": JobType(arrival_rate=0.5, service_rate=0.1, cost=Cost(values=[1, -0.3], probabilities=[0.3, 0.7])),
    },
    policy=Tuning(constants=False),
)
_PERIODS = checkpoints(INSTANCE.horizon)


def simulate(repetition: Repetition, reduced: bool) -> TypedRuns:
    trial = Trial(INSTANCE, list(published.EXPLORATION_LOSS), also_measure=_wrong_sign)
    about = "the paper's two types for comparing ways to explore, T = 100,000"
    return TypedRuns(sweep_trials([trial], repetition), about, repetition.seed, _PERIODS)


def _wrong_sign(stream: TypedStream, outcome: Outcome) -> Row:
    return {"wrong_sign_pct": 100.0 * ~mean_is_positive(1, stream, outcome, _PERIODS)}
