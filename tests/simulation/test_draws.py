"""A run's luck is its own."""

import numpy as np
import pytest

from moderation.simulation.capacity import draw_finishes
from moderation.theory.stream import Drawing
from tests.support.instances import instance_of


@pytest.mark.parametrize("seed", [0, 1, 42, 2**40])
def test_the_first_run_shares_no_luck_with_a_table_made_from_the_plain_seed(seed):
    violating = np.random.default_rng(seed).random(20_000) < 0.1
    for finishes in (draw_finishes(0.05, 20_000, seed, 0), Drawing(instance_of(20_000, {}))(seed, 0).luck < 0.05):
        assert violating[finishes].mean() == pytest.approx(0.1, abs=0.04)


def test_the_later_runs_keep_their_released_draws():
    released = np.random.default_rng([7, 3]).random(1000)
    assert (draw_finishes(0.5, 1000, 7, 3) == (released < 0.5)).all()
    assert (Drawing(instance_of(1000, {}))(7, 3).luck == released).all()


def test_first_runs_differ_by_seed():
    assert len({draw_finishes(0.5, 100, seed, run).tobytes() for seed in range(5) for run in range(5)}) == 25
