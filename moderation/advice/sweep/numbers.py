"""A policy at each setting of a grid, under the same luck, with its paired gap to a baseline."""

import inspect
from collections.abc import Sequence

from moderation.advice.inputs import ReplayConfig
from moderation.advice.replay import replay_table
from moderation.advice.sweep.stored import Sweep
from moderation.policies.choice import Choice, is_users, name_of, parameters_of, split
from moderation.policies.grid import Grid
from moderation.policies.user_policy import class_of
from moderation.reading import Source
from moderation.runtime.console import notice
from moderation.runtime.users_code import users_code
from moderation.simulation.setup import Setup

_OF_THE_POLICY = ("threshold", "threshold_percentile", "min_precision")
"""For a built-in policy, a result's column of one of these names is its parameter of that name."""
_ONLY_BELIEVED = ("miss_rate", "false_alarm_rate", "legitimate_value", "change_at")


def run_sweep(
    config: ReplayConfig,
    tables: tuple[Source, Source | None],
    grid: Grid,
    ratios: Sequence[float],
    baseline: Choice | None,
) -> Sweep:
    """Without a baseline, gaps are to the policy with its own values, or else to the first setting."""
    wanted = [grid.choices[0], *grid.choices[-1:], *filter(None, [baseline])]
    setup, _ = config.with_policies(*tables, wanted)
    if baseline is None:
        baseline = grid.policy if _runs_without_the_grid(grid, setup) else grid.choices[0]
    if believed := [name for name in grid.values if name in _ONLY_BELIEVED and not is_users(grid.policy)]:
        notice(f"In a grid, {believed[0]} changes only what the policy assumes. The replay itself stays as it is.")
    policies = {name_of(one): one for one in (*grid.choices, baseline)}
    table = replay_table(setup, list(policies.values()), ratios, name_of(baseline))
    theirs = table[table["policy"] == name_of(baseline)].set_index("review_ratio")["misclassified_pct"]
    table.insert(list(table).index("baseline") + 1, "baseline_pct", table["review_ratio"].map(theirs))
    table = table[table["policy"].isin(map(name_of, grid.choices))].reset_index(drop=True)
    taken = set(table) - set(() if is_users(grid.policy) else _OF_THE_POLICY)
    columns = {name: f"grid_{name}" if name in taken else name for name in grid.values}
    return Sweep(setup.study_of([grid.policy, baseline]), grid.spread_out(table, columns), list(columns.values()))


def _runs_without_the_grid(grid: Grid, setup: Setup) -> bool:
    """A class may have no default for a parameter of the grid, and a built-in policy may need its threshold."""
    if not is_users(grid.policy):
        return setup.offline is not None or not parameters_of(grid.policy, setup.policy).needs_offline()
    with users_code(f"The policy {name_of(grid.policy)}", "Give a class."):
        parameters = inspect.signature(class_of(split(grid.policy)[0])).parameters
    return all(one.default is not one.empty for name, one in parameters.items() if name in grid.values)
