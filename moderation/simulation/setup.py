"""What all experiments on one pair of tables share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from moderation.formats.features import Features
from moderation.formats.origin import Origin
from moderation.formats.runs import Study
from moderation.policies.choice import Choice
from moderation.policies.context import Context
from moderation.policies.settings import PolicySettings
from moderation.runtime.console import notice, progress
from moderation.simulation.capacity import Capacity
from moderation.simulation.overlap import shared_rows
from moderation.simulation.repetition import Repetition
from moderation.simulation.stream import Stream, stream_of
from moderation.simulation.sweep import Measure, Scenario, at_the_end, sweep


@dataclass(frozen=True)
class Setup:
    online: Features
    offline: Features | None
    policy: PolicySettings
    repetition: Repetition

    @cached_property
    def stream(self) -> Stream:
        return stream_of(self.online)

    @cached_property
    def context(self) -> Context:
        return Context(self.offline, len(self.online), self.policy, tuple(self.online.scores.heads), self.online.bins)

    def scenario(self, capacity: Capacity) -> Scenario:
        """Return the stream at this capacity. The rows of a schedule carry its mean ratio."""
        ratio = round(float(capacity.mean()), 12) if isinstance(capacity, np.ndarray) else capacity
        return Scenario(self.stream, self.context, capacity, {"review_ratio": ratio}, self.online.scores.votes)

    def at_ratios(
        self, policies: Sequence[Choice], ratios: Sequence[Capacity], description: str, measure: Measure = at_the_end
    ) -> pd.DataFrame:
        """Return the runs of each policy at each review ratio. `description` labels the progress bar."""
        return sweep(progress(map(self.scenario, ratios), description, len(ratios)), policies, self.repetition, measure)

    @cached_property
    def study(self) -> Study:
        study = Study(
            online=self.online.scores.origin,
            offline=self.offline.scores.origin if self.offline else Origin("none", self.online.scores.origin.model),
            online_rows=len(self.online),
            offline_rows=len(self.offline or ()),
            violating_pct=100 * float(self.online.scores.violating.mean()),
            dimension=self.online.dimension,
            runs=self.repetition.runs,
            seed=self.repetition.seed,
            policy=self.policy.model_dump(),
            shared_rows=shared_rows(self.online, self.offline) if self.offline else 0,
            from_votes=self.online.scores.votes is not None,
        )
        if study.warning:
            notice(f"{study.warning} Results will look too good. Take those rows out of {study.offline.data}.")
        return study
