"""Several models on one stream, under the same luck."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from moderation.formats.origin import Origin
from moderation.policies.choice import Choice
from moderation.runtime.errors import ModerationError
from moderation.simulation.setup import Setup

_LADDER = [0, *(round(0.005 * 1.25**step, 4) for step in range(24)), 1]
"""Every model also runs at these ratios, to tell how many reviewers it needs to reach a result."""


def named(setups: list[Setup], files: list[Path], given: list[str] | None) -> dict[str, Setup]:
    """Name each setup by the given name, or else by the model that its table records, or else by its file."""
    recorded = [setup.online.scores.origin.model for setup in setups]
    unique = {model for model in recorded if model != Origin.model and recorded.count(model) == 1}
    names_differ = len({file.name for file in files}) == len(files)
    paths = [file.name if names_differ else str(file) for file in files]
    found = [model if model in unique else path for model, path in zip(recorded, paths, strict=True)]
    names = [" ".join(name.split()) for name in given or found]
    if "" in names or len(set(names)) < len(names):
        raise ModerationError(f"The models are named {names}. Give each a --name of its own.")
    return dict(zip(names, setups, strict=True))


def simulate_models(setups: dict[str, Setup], policies: Sequence[Choice], ratios: Sequence[float]) -> pd.DataFrame:
    ratios, runs = sorted({*ratios, *_LADDER}), []
    for number, (name, setup) in enumerate(setups.items(), 1):
        runs.append(setup.at_ratios(policies, ratios, f"model {number} of {len(setups)}").assign(model=name))
    return pd.concat(runs, ignore_index=True)
