"""The whole policy and each variant run on each of three streams."""

from dataclasses import replace
from typing import get_args

import pandas as pd

from moderation.policies.built_in.calibrated import Part
from moderation.runtime.console import progress
from moderation.settings.section import Distinct
from moderation.simulation.setup import Setup
from moderation.simulation.stream import with_other_model
from moderation.simulation.sweep import Scenario, sweep
from moderation.study.figure_settings import FigureSettings, Ratio

_VIEWS, _ODDS_FACTOR = 100, 0.1


class Settings(FigureSettings):
    parts: Distinct[Part] = [part for part in get_args(Part) if part != "second-opinions"]  # These reviewers never err.
    review_ratio: Ratio = 0.02


def simulate(setup: Setup, settings: Settings, service_rate: float) -> pd.DataFrame:
    changed = with_other_model(setup.stream, len(setup.online) // 2, _ODDS_FACTOR, setup.online.bins)
    streams = {
        "the stream as it is": setup.stream,
        "the model's odds fall tenfold halfway": changed,
        f"legitimate comments get {_VIEWS} views": setup.stream.with_views(_VIEWS),
    }
    ratio, scenarios = settings.review_ratio, []
    for without in [[], *([part] for part in settings.parts)]:
        context = replace(setup.context, settings=setup.policy.model_copy(update={"calibrated_without": without}))
        for condition, stream in streams.items():
            columns = {"condition": condition, "without": "".join(without) or "nothing", "review_ratio": ratio}
            scenarios.append(Scenario(stream, context, ratio, columns))
    return sweep(progress(scenarios, "ablation", len(scenarios)), ["calibrated"], setup.repetition)
