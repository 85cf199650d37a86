"""The typed model's policies and experiments by name, and where the experiments' outputs lie."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

from moderation.policies.registry import POLICIES, Entry

TYPED_POLICIES = {
    "bacid": Entry("BACID", "#009E73", "Algorithm 1, which knows each type's costs."),
    "bacid-ucb": Entry("BACID.UCB", "#D55E00", "BACID with optimistic estimates, which can fail to learn."),
    "bacid-ucb-loss-weighted": Entry("BACID.UCB, loss-weighted", "#000000", "It serves the largest loss first."),
    "bacid-ucb-discounted": Entry("BACID.UCB, discounted", "#E69F00", "It forgets old reviews when it admits."),
    "init-explore": Entry("InitExplore", "#CC79A7", "It explores at random first, and is then BACID.UCB."),
    "olbacid": Entry("OLBACID", "#0072B2", "Algorithm 2, which also admits a job for the sake of its label."),
    "colbacid-ridge": POLICIES["colbacid-ridge"],
}
EXPERIMENTS = ("exploration", "optimism-fails", "regret", "holding-cost", "w-fluid")
OWN_INSTANCE = "instance"
"""The name of the outputs for a user's own instance. Its module only presents."""
_PIPELINE_FOLDERS = "_theory", "_theory-demo"
"""The pipeline writes these beside the studies' folders. The first has the experiments at full size."""


def experiment_module(name: str) -> ModuleType:
    return import_module(f"{__package__}.experiments.{name.replace('-', '_')}")


def verdicts_file(folder: Path, name: str) -> Path:
    return folder / f"{name}-verdicts.csv"


def finished_experiments(studies: Path, own: Sequence[Path] = ()) -> dict[str, Path]:
    """Return the folder of each experiment that has run: one of `own`, or else the pipeline's within `studies`."""
    found = {}
    for name in EXPERIMENTS:
        places = [*own, *(studies / folder / name for folder in _PIPELINE_FOLDERS)]
        if finished := [place for place in places if os.access(verdicts_file(place, name), os.R_OK)]:
            found[name] = finished[0]
    return found
