"""The typed model of the paper's Sections 2 to 5, for use from Python. docs/theory.md is its manual."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from moderation.experiments.theory.own_instance import simulate_instance
from moderation.policies.registry import TYPED_POLICIES, Choice
from moderation.report.theory.summary import Summary
from moderation.settings_file import load_settings
from moderation.simulation.fluid import fluid_benchmark
from moderation.simulation.repetition import Repetition
from moderation.typed.cost import Cost
from moderation.typed.instance import Instance, JobType, Tuning

__all__ = ["Cost", "Instance", "JobType", "Tuning", "fluid_benchmark", "load_instance", "simulate"]


def load_instance(path: str | PathLike[str]) -> Instance:
    """From a YAML file, whose name it takes if it has none."""
    instance = load_settings(Path(path), Instance, "docs/theory.md")
    return instance if "name" in instance.model_fields_set else instance.model_copy(update={"name": Path(path).name})


def simulate(
    instance: Instance,
    policies: Sequence[Choice] = tuple(TYPED_POLICIES),
    *,
    runs: int = 200,
    seed: int = 0,
    window: int = 1,
) -> pd.DataFrame:
    """A row for each policy, with its mean loss, regret and the parts of its loss."""
    names: list[Choice] = (
        [policies] if isinstance(policies, str) or callable(policies) else list(dict.fromkeys(policies))
    )
    return Summary(simulate_instance(instance, names, window, Repetition(runs, seed))).table
