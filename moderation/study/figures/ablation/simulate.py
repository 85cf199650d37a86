"""The whole policy and each variant run on each of three streams."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from moderation.policies.built_in.calibrated import Part
from moderation.runtime.console import progress
from moderation.settings.section import Distinct
from moderation.simulation.setup import Setup
from moderation.simulation.sweep import Scenario, sweep
from moderation.study.figure_settings import FigureSettings, Ratio

_VIEWS, _ODDS_FACTOR = 100, 0.1


class Settings(FigureSettings):
    parts: Distinct[Part] = list(get_args(Part))
    review_ratio: Ratio = 0.02


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    values, half = setup.stream.values.copy(), len(setup.online) // 2
    values[half:] = _ODDS_FACTOR * values[half:] / (1 - (1 - _ODDS_FACTOR) * values[half:])
    streams = {
        "the stream as it is": setup.stream,
        "the model's odds fall tenfold halfway": setup.stream._replace(values=np.minimum(values, 1)),
        f"legitimate comments get {_VIEWS} views": setup.stream.with_views(_VIEWS),
    }
    ratio, scenarios = settings.review_ratio, []
    for without in [[], *([part] for part in settings.parts)]:
        context = replace(setup.context, settings=setup.policy.model_copy(update={"calibrated_without": without}))
        for condition, stream in streams.items():
            columns = {"condition": condition, "without": "".join(without) or "nothing", "review_ratio": ratio}
            scenarios.append(Scenario(stream, context, ratio, columns))
    return sweep(progress(scenarios, "ablation", len(scenarios)), ["calibrated"], setup.repetition)
