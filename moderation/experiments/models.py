"""Several models on one stream, under the same luck."""

from collections.abc import Sequence

import pandas as pd

from moderation.experiments.review_ratio import at_ratios
from moderation.experiments.setup import Setup
from moderation.policies.registry import Choice

_LADDER = [0, *(round(0.005 * 1.25**step, 4) for step in range(24)), 1]
"""The models after the first also run at these ratios, to tell how many reviewers they need to match it."""


def simulate_models(setups: dict[str, Setup], policies: Sequence[Choice], ratios: Sequence[float]) -> pd.DataFrame:
    runs = []
    for index, (name, setup) in enumerate(setups.items()):
        ladder = _LADDER if index else []
        one = at_ratios(setup, policies, sorted({*ratios, *ladder}), f"model {index + 1} of {len(setups)}")
        runs.append(one.assign(model=name))
    return pd.concat(runs, ignore_index=True)
