"""`calibrated` with one part left out at a time, on the stream as it is and under two strains. Not in the paper."""

from dataclasses import replace

import numpy as np
import pandas as pd

from moderation.console import progress
from moderation.experiments.settings import ExperimentSettings
from moderation.experiments.setup import Setup
from moderation.experiments.views import with_views
from moderation.simulation.sweep import Scenario, sweep

_VIEWS, _ODDS_FACTOR = 100, 0.1


def simulate(setup: Setup, settings: ExperimentSettings) -> pd.DataFrame:
    values, half = setup.stream.values.copy(), len(setup.online) // 2
    values[half:] = _ODDS_FACTOR * values[half:] / (1 - (1 - _ODDS_FACTOR) * values[half:])
    streams = {
        "the stream as it is": setup.stream,
        "the model's odds fall tenfold halfway": setup.stream._replace(values=np.minimum(values, 1)),
        f"legitimate comments get {_VIEWS} views": with_views(setup.stream, _VIEWS),
    }
    ratio, scenarios = settings.ablation.review_ratio, []
    for without in [[], *([part] for part in settings.ablation.parts)]:
        context = replace(setup.context, settings=setup.policy.model_copy(update={"calibrated_without": without}))
        for condition, stream in streams.items():
            columns = {"condition": condition, "without": "".join(without) or "nothing", "review_ratio": ratio}
            scenarios.append(Scenario(stream, context, ratio, columns))
    return sweep(progress(scenarios, "ablation", len(scenarios)), ["calibrated"], setup.repetition)
