"""The two questions that a team asks, for the command line and the library alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from moderation.errors import ModerationError
from moderation.experiments import replaying
from moderation.experiments.inputs import Inputs, checked_ratios, choose_policies, too_wide
from moderation.experiments.planning import search
from moderation.experiments.setup import Setup
from moderation.params import Params
from moderation.policies.registry import Choice, name_of
from moderation.published import REVIEW_RATIOS
from moderation.report.replay import summarise_replay
from moderation.simulation.repetition import Repetition
from moderation.tables.reader import Source
from moderation.tables.schedule import read_schedule

if TYPE_CHECKING:
    from moderation.report.plan import Plan


@dataclass(frozen=True)
class Question:
    setup: Setup
    policies: list[Choice]
    params: Params

    @classmethod
    def about(
        cls,
        online: Source,
        offline: Source | None,
        policies: Sequence[Choice] | None,
        params: Params,
        inputs: Inputs,
        repetition: Repetition,
    ) -> "Question":
        chosen = choose_policies(policies, offline is not None, params.policy)
        setup = inputs.setup(online, offline, params.policy, repetition)
        if not policies and too_wide(setup, "calibrated"):
            chosen.remove("calibrated")
        return cls(setup, chosen, params)

    def capacities(self, ratios: Sequence[float] | None, schedule: Source | None) -> Sequence[replaying.Capacity]:
        if schedule is None:
            return checked_ratios(ratios or REVIEW_RATIOS)
        if ratios:
            raise ModerationError("Give --review-ratio or --capacity, not both.")
        return [read_schedule(schedule, len(self.setup.online), self.params.experiments.service_rate)]

    def replay(self, capacities: Sequence[replaying.Capacity], baseline: str | None) -> pd.DataFrame:
        names = [name_of(policy) for policy in self.policies]
        if baseline is not None and baseline not in names:
            raise ModerationError(f"The baseline {baseline} is not replayed. Choose from: {', '.join(names)}.")
        runs = replaying.replay_runs(self.setup, self.policies, capacities)
        return summarise_replay(runs, baseline or names[0], self.setup.study)

    def plan(self, target_pct: float, comments_per_day: float | None, reviews_per_reviewer: float | None) -> "Plan":
        from moderation.report.plan import Plan  # It loads matplotlib, which a replay does without.

        per_ratio = None
        if comments_per_day is not None or reviews_per_reviewer is not None:
            if not all(one is not None and 1e-3 <= one <= 1e15 for one in (comments_per_day, reviews_per_reviewer)):
                raise ModerationError(
                    "For a headcount, give --comments-per-day and --reviews-per-reviewer, both above 0."
                )
            per_ratio = (comments_per_day or math.nan) / (reviews_per_reviewer or math.nan)
        return Plan(search(self.setup, self.policies, target_pct), self.setup.study, target_pct, per_ratio)
