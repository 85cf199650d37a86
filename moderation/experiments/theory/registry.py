"""The experiments on the typed model, by name. `moderation.report.theory` has a module of the same name for each."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from moderation.simulation.repetition import Repetition
    from moderation.tables.typed_runs import TypedRuns

THEORY = ("exploration", "optimism-fails", "regret", "holding-cost", "w-fluid")


def simulate(name: str, repetition: "Repetition", reduced: bool) -> "TypedRuns":
    return import_module(f"{__package__}.{name.replace('-', '_')}").simulate(repetition, reduced)
