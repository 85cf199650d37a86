"""Each policy compiled and interpreted, beside Ciw; what a second core adds; and plain Python.

The scores are synthetic, and the vectors are noise.

python -m benchmarks.replay_speed
"""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import ciw
import pandas as pd
import typer

from benchmarks.measuring import race
from benchmarks.streams import noise_vectors
from moderation.advice.inputs import ReplayConfig
from moderation.datasets.synthetic import write_synthetic
from moderation.params import Params
from moderation.policies.choice import policy_maker
from moderation.policies.registry import CALIBRATED_TEXT, POLICIES
from moderation.presenting.text import pipe_table
from moderation.published import MISCLASSIFIED_PCT, REVIEW_RATIOS, RUNS
from moderation.simulation.loop import replayer
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import player

RATIO, COMPILED_RUNS, PYTHON_RUNS = 0.05, 50, 25
_EXAMPLES = Path(__file__).parents[1] / "experiments/examples"
_PLAIN = "above_half.py:AboveHalf", "colbacid.py:Colbacid"


def main(rounds: int = 5) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = write_synthetic(Params().synthetic, Path(folder))
        setup = ReplayConfig(Params(), Repetition(1, 0)).setup(files["online"], files["offline"])
    horizon = len(setup.online)
    scenario = replace(setup.scenario(RATIO), vectors=noise_vectors(horizon))
    luck = scenario.luck(0, 0)

    def compiled_runs(name: str) -> None:
        play = player(name, scenario)  # What the runs share is worked out here, and is timed too.
        for _ in range(COMPILED_RUNS):
            play(luck)

    def interpreted_run(name: str) -> None:
        policy = policy_maker(name, setup.context.at_ratio(RATIO))()
        replayer(policy, setup.stream, interpret=True)(policy, setup.stream, luck.finishes)

    racers = {"Ciw": partial(_ciw, horizon, int(setup.context.beta))}
    for name in POLICIES:
        player(name, scenario)  # This compiles it.
        racers[name] = partial(compiled_runs, name)
        if name != CALIBRATED_TEXT:  # Interpreted, one run of it takes minutes.
            racers[f"{name} interpreted"] = partial(interpreted_run, name)
    seconds = race(dict(racers), rounds)

    print(f"{setup.study.source} {horizon:,} periods at review ratio {RATIO}; medians of {rounds} rounds, on one core.")
    print(f"Ciw: {horizon / seconds['Ciw']:,.0f} periods a second.")
    rows = []
    for name in POLICIES:
        compiled, interpreted = seconds[name] / COMPILED_RUNS, seconds.get(f"{name} interpreted")
        rows.append(
            {
                "policy": name,
                "million periods a second": f"{horizon / compiled / 1e6:.1f}",
                "times interpreted": f"{interpreted / compiled:.0f}" if interpreted else "",
                "times Ciw": f"{seconds['Ciw'] / compiled:,.0f}",
            }
        )
    print(pipe_table(pd.DataFrame(rows)))
    cores = race({str(workers): partial(_sweep, setup, workers) for workers in (1, 2)}, 2 * rounds - 1)
    print(f"The paper's table on two cores: {cores['1'] / cores['2']:.2f} times as fast as on one.")
    _plain_python(setup, rounds)


def _plain_python(setup: Setup, rounds: int) -> None:
    def runs_of(policy: str, workers: int) -> None:
        replace(setup, repetition=Repetition(PYTHON_RUNS, 0, workers)).at_ratios([policy], [RATIO], "replaying")

    racers = {
        f"{name} {workers}": partial(runs_of, f"{_EXAMPLES / name}", workers) for name in _PLAIN for workers in (1, 2)
    }
    seconds, rows = race(dict(racers), rounds), []
    for name in _PLAIN:
        alone, both = (seconds[f"{name} {workers}"] for workers in (1, 2))
        rows.append({"class": name, "seconds a run": f"{alone / PYTHON_RUNS:.2f}", "two cores": f"{alone / both:.2f}"})
    print(f"Plain Python, {PYTHON_RUNS} runs: the time on one core, and how many times as fast two are.")
    print(pipe_table(pd.DataFrame(rows)))


def _ciw(horizon: int, room: int) -> None:
    """One arrival a period, and one server who finishes in each period with the review ratio as its chance.

    The queue has a limit, as COLBACID's has. Without one it grows for ever, and Ciw slows more than a hundredfold.
    """
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Deterministic(1)],
        service_distributions=[ciw.dists.Geometric(RATIO)],
        number_of_servers=[1],
        queue_capacities=[room],
    )
    ciw.seed(0)
    ciw.Simulation(network).simulate_until_max_time(horizon)


def _sweep(setup: Setup, workers: int) -> None:
    replace(setup, repetition=Repetition(RUNS, 0, workers)).at_ratios(
        list(MISCLASSIFIED_PCT), REVIEW_RATIOS, "replaying"
    )


if __name__ == "__main__":
    typer.run(main)
