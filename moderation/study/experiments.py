"""What each of the study's figures simulates, with its keys in the `experiments` section of params.yaml."""

from dataclasses import replace
from typing import Annotated, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, model_validator

from moderation.formats.vectors import MAKE_VECTORS
from moderation.options.replay import Rate
from moderation.policies.built_in.calibrated import Part
from moderation.policies.choice import (
    ESTIMATING,
    NO_CHANGE_DETECTION,
    TRUSTING,
    is_users,
    needs_vectors,
    parameters_of,
    split,
)
from moderation.policies.conditions import refuse_a_coin
from moderation.policies.grid import Grid
from moderation.policies.parameters import Threshold
from moderation.policies.parts.binned import trained_and_frozen
from moderation.runtime.console import notice, progress
from moderation.settings.section import Distinct, Percentile, Section
from moderation.simulation.capacity import stepwise
from moderation.simulation.learnt import of_the_bins
from moderation.simulation.measures import evenly_spaced, misclassified_over_time
from moderation.simulation.outcome import Outcome
from moderation.simulation.repetition import Row
from moderation.simulation.setup import Setup
from moderation.simulation.stream import with_other_model
from moderation.simulation.sweep import Scenario, sweep, with_removals
from moderation.simulation.tracing import traced
from moderation.study.registry import FIGURES, TEXT_FIGURE

PAPER_POLICIES = ["static-threshold", "colbacid", "bacid-offline"]
_SIMPLE_POLICIES = ["ai-only", "fixed-band", "static-threshold", "static-tuned", "least-confident"]
_ABLATION_VIEWS, _ABLATION_ODDS_FACTOR = 100, 0.1
_OVER_TIME = ["period", "review_ratio", "queue_length", "admission_bar"]
_SLOPES = ["head", "bin", "slope", "lower", "upper"]


def _known(choice: str) -> str:
    try:
        parameters_of(choice)
    except ValueError as error:
        raise ValueError(str(error).removesuffix(".")) from error
    return choice


Policies = Distinct[Annotated[str, AfterValidator(_known)]]
Reviewers = Annotated[float, Field(ge=0)]
Ratio = Annotated[float, Field(ge=0, le=1)]


def ratio_of(reviewers: float, service_rate: float) -> float:
    """Return the review ratio N·μ, rounded so that 7 × 0.005 is 0.035."""
    return round(reviewers * service_rate, 12)


class Experiment(Section):
    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        """Return the runs from which the figure is drawn."""
        raise NotImplementedError

    def most_reviewers(self) -> float:
        """Return the largest number of reviewers that the figure simulates, if it counts capacity in reviewers."""
        return 0


class Shift(Section):
    start: float = Field(ge=0, lt=1)
    reviewers: Reviewers


class Nonstationary(Experiment):
    """The number of reviewers changes in shifts, and the mistakes are counted at evenly spaced periods."""

    policies: Policies = PAPER_POLICIES
    shifts: list[Shift] = Field(default=[Shift(start=0, reviewers=20), Shift(start=0.5, reviewers=4)], min_length=1)
    points: int = Field(default=200, ge=1, le=10_000)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        starts = [shift.start for shift in self.shifts]
        if starts[0] != 0 or starts != sorted(set(starts)):
            raise ValueError(f"the shifts' starts must rise from 0, but they are {starts}")
        return self

    def most_reviewers(self) -> float:
        return max(shift.reviewers for shift in self.shifts)

    def _schedule(self, horizon: int, service_rate: float) -> tuple[np.ndarray, list[int]]:
        """Return each period's review ratio, and the periods at which to record a curve."""
        ratios = stepwise([(shift.start, ratio_of(shift.reviewers, service_rate)) for shift in self.shifts], horizon)
        last_of_a_shift = np.flatnonzero(np.diff(ratios)) + 1
        return ratios, np.union1d(evenly_spaced(horizon, self.points), last_of_a_shift).tolist()

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        ratios, periods = self._schedule(len(setup.online), service_rate)

        def curve(scenario: Scenario, outcome: Outcome) -> list[Row]:
            counts = misclassified_over_time(scenario.stream, outcome)
            return [{"period": t, "review_ratio": ratios[t - 1], "misclassified": counts[t - 1]} for t in periods]

        return sweep([replace(setup.scenario(ratios), columns={})], self.policies, setup.repetition, curve)


class Inside(Nonstationary):
    """The first run of each policy is traced through the shifts, and its slopes are read at the end."""

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        ratios, periods = self._schedule(horizon := len(setup.online), service_rate)
        with_all_labels = trained_and_frozen(setup.online, setup.policy.ridge, setup.policy.width)
        online = pd.DataFrame(of_the_bins(with_all_labels, setup.context)).rename(columns={"slope": "online_slope"})
        parts, jobs = [], np.array(periods) - 1
        for policy in progress(self.policies, "inside", len(self.policies)):
            comments, learnt = traced(policy, setup.scenario(ratios), setup.repetition.seed, 0, [horizon])
            points = comments.iloc[jobs].assign(period=periods, review_ratio=ratios[jobs])
            parts.append(points[_OVER_TIME].assign(policy=policy))
            if set(_SLOPES) <= set(learnt):
                slopes = learnt[["period", *_SLOPES]].merge(online[["head", "bin", "online_slope"]])
                parts.append(slopes.assign(policy=policy))
        runs = pd.concat(parts, ignore_index=True).assign(run=0)
        return runs.reindex(columns=["policy", "run", *_OVER_TIME, *_SLOPES, "online_slope"])


class Sensitivity(Experiment):
    """COLBACID runs with β, γ and the width each multiplied by each factor, and the static threshold as it is."""

    factors: Distinct[Annotated[float, Field(gt=0, le=1e6)]] = Field(default=[0.25, 1, 4], max_length=7)
    review_ratio: Ratio = 0.02

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        usual = {name: float(getattr(setup.context, name)) for name in ("beta", "gamma", "width")}
        grid = Grid("colbacid", {name: [factor * value for factor in self.factors] for name, value in usual.items()})
        runs = setup.at_ratios([*grid.choices, "static-threshold"], [self.review_ratio], "sensitivity")
        return grid.spread_out(runs)


class ReviewRatio(Experiment):
    """Each policy runs at each number of reviewers."""

    policies: Policies = PAPER_POLICIES
    reviewers: Distinct[Reviewers] = list(range(11))

    def most_reviewers(self) -> float:
        return max(self.reviewers)

    def ratios(self, service_rate: float) -> list[float]:
        return [ratio_of(reviewers, service_rate) for reviewers in self.reviewers]

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        return setup.at_ratios(self.policies, self.ratios(service_rate), "review-ratio")


class Thresholds(ReviewRatio):
    """The review-ratio experiment runs once for each percentile."""

    policies: Policies = [*PAPER_POLICIES, "colbacid-loss-weighted"]
    percentiles: Distinct[Percentile] = Field(default=[20, 40, 60, 90], max_length=20)

    @model_validator(mode="after")
    def _thresholds_are_free(self) -> Self:
        if fixed := [policy for policy in self.policies if split(policy)[1].keys() & Threshold.model_fields.keys()]:
            raise ValueError(f"this figure sets the threshold, so take it out of {fixed[0]}")
        return self

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        panels, ratios = [], self.ratios(service_rate)
        for percentile in self.percentiles:
            policy = setup.policy.model_copy(update={"threshold_percentile": percentile, "threshold": None})
            panels.append(replace(setup, policy=policy).at_ratios(self.policies, ratios, f"thresholds: {percentile:g}"))
        return pd.concat(panels, ignore_index=True)


class Views(Experiment):
    """The review ratio stays fixed while P, the views of a legitimate comment, grows from 1."""

    policies: Policies = ["static-threshold", "colbacid"]
    reviewers: Reviewers = 10
    most_views: int = Field(default=100, ge=1, le=1_000_000)
    step: int = Field(default=1, ge=1)

    def most_reviewers(self) -> float:
        return self.reviewers

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        ratio = ratio_of(self.reviewers, service_rate)
        grid = [*range(1, self.most_views, self.step), self.most_views]

        def scenario(views: int) -> Scenario:
            columns = {"review_ratio": ratio, "legitimate_views": views}
            return replace(setup.scenario(ratio), stream=setup.stream.with_views(views), columns=columns)

        return sweep(progress(map(scenario, grid), "views", len(grid)), self.policies, setup.repetition)


class Baselines(Experiment):
    """Each policy runs at each review ratio."""

    policies: Policies = [*_SIMPLE_POLICIES, "colbacid", "calibrated", "hindsight"]
    review_ratios: Distinct[Ratio] = [0, 0.01, 0.02, 0.03, 0.04, 0.05]

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        return setup.at_ratios(self.policies, self.review_ratios, "baselines")


class TextVectors(Experiment):
    """Each policy runs at each review ratio, on the first copy of each comment. The first policy is the baseline."""

    policies: Policies = ["colbacid", "calibrated", "calibrated-text", "hindsight", "hindsight-text"]
    review_ratios: Distinct[Ratio] = [ratio_of(reviewers, 0.005) for reviewers in range(11)]

    @model_validator(mode="after")
    def _runs_on_any_table(self) -> Self:
        if needs_vectors(self.policies[0]):
            raise ValueError(f"the first policy is the baseline, and must need no vectors, as {self.policies[0]} does")
        return self

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        policies, has_vectors = self.policies, setup.online.scores.vectors is not None
        if not has_vectors and (left_out := list(filter(needs_vectors, policies))):
            notice(f"The stream has no text vectors, so this is left out: {', '.join(left_out)}. {MAKE_VECTORS}")
            policies = [policy for policy in policies if policy not in left_out]
        distinct = setup.on_distinct_comments()
        runs = distinct.at_ratios(policies, self.review_ratios, TEXT_FIGURE)
        return runs.assign(comments=len(distinct.online), has_vectors=has_vectors)


class Ablation(Experiment):
    """The whole of `calibrated`, and each variant that lacks one part, run on each of three streams."""

    parts: Distinct[Part] = [part for part in get_args(Part) if part != "second-opinions"]  # These reviewers never err.
    review_ratio: Ratio = 0.02

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        changed = with_other_model(setup.stream, len(setup.online) // 2, _ABLATION_ODDS_FACTOR, setup.online.bins)
        streams = {
            "the stream as it is": setup.stream,
            "the model's odds fall tenfold halfway": changed,
            f"legitimate comments get {_ABLATION_VIEWS} views": setup.stream.with_views(_ABLATION_VIEWS),
        }
        ratio, scenarios = self.review_ratio, []
        for without in [[], *([part] for part in self.parts)]:
            context = replace(setup.context, settings=setup.policy.model_copy(update={"calibrated_without": without}))
            for condition, stream in streams.items():
                columns = {"condition": condition, "without": "".join(without) or "nothing", "review_ratio": ratio}
                scenarios.append(Scenario(stream, context, ratio, columns))
        return sweep(progress(scenarios, "ablation", len(scenarios)), ["calibrated"], setup.repetition)


class PrecisionFloor(Experiment):
    """Each policy runs under each floor. Those that pay no heed to it are measured against it all the same."""

    policies: Policies = ["static-threshold", "colbacid", "calibrated", "hindsight"]
    floors: Distinct[Rate] = [0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95]
    review_ratio: Ratio = 0.03

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        scenarios = [setup.scenario(self.review_ratio).under(min_precision=floor) for floor in self.floors]
        scenarios_shown = progress(scenarios, "precision-floor", len(scenarios))
        return sweep(scenarios_shown, self.policies, setup.repetition, with_removals)


class ReviewerError(Experiment):
    """Each policy meets the same wrong verdicts, at each miss rate."""

    policies: Policies = ["ai-only", "static-threshold", "colbacid", TRUSTING, ESTIMATING, "calibrated", "hindsight"]
    miss_rates: Distinct[Rate] = [0, 0.1, 0.2, 0.3, 0.4, 0.5]
    false_alarm_rate: Rate = 0.05
    review_ratio: Ratio = 0.05

    @model_validator(mode="after")
    def _verdicts_tell_something(self) -> Self:
        refuse_a_coin(max(self.miss_rates), self.false_alarm_rate)
        return self

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        base = setup.scenario(self.review_ratio).under(false_alarm_rate=self.false_alarm_rate)
        scenarios = [base.under(miss_rate=rate) for rate in self.miss_rates]
        return sweep(progress(scenarios, "reviewer-error", len(scenarios)), self.policies, setup.repetition)


class ModelChange(Experiment):
    """Halfway, the odds of every score change by one factor. Some policies are told of that, and the others are not."""

    policies: Policies = ["colbacid", NO_CHANGE_DETECTION, "calibrated"]
    announced_to: list[Literal["calibrated", "hindsight"]] = ["calibrated", "hindsight"]
    odds_factor: float = Field(default=10, ge=1e-6, le=1e6)
    review_ratio: Ratio = 0.01
    points: int = Field(default=100, ge=1, le=10_000)

    def simulate(self, setup: Setup, service_rate: float) -> pd.DataFrame:
        half, periods = len(setup.online) // 2, evenly_spaced(len(setup.online), self.points).tolist()
        stream = with_other_model(setup.stream, half, self.odds_factor, setup.online.bins)
        columns = {"review_ratio": self.review_ratio, "odds_factor": self.odds_factor, "change_at": half + 1}

        def curve(scenario: Scenario, outcome: Outcome) -> list[Row]:
            counts = misclassified_over_time(scenario.stream, outcome)
            return [{"period": period, "misclassified": counts[period - 1]} for period in periods]

        runs, told = [], list[str](dict.fromkeys(self.announced_to))
        for policies, announced in [(self.policies, False), (told, True)]:
            scenario = setup.scenario(self.review_ratio).under(change_at=[half + 1] if announced else [])
            scenario = replace(scenario, stream=stream, columns=columns | {"announced": announced})
            runs += [sweep([scenario], policies, setup.repetition, curve)] if policies else []
        return pd.concat(runs, ignore_index=True)


class ExperimentSettings(Section):
    """The `experiments` section. It has a key for each figure of the registry."""

    service_rate: float = Field(default=0.005, gt=0, le=1)
    nonstationary: Nonstationary = Nonstationary()
    review_ratio: ReviewRatio = Field(default=ReviewRatio(), alias="review-ratio")
    thresholds: Thresholds = Thresholds()
    views: Views = Views()
    inside: Inside = Inside()
    sensitivity: Sensitivity = Sensitivity()
    baselines: Baselines = Baselines()
    text_vectors: TextVectors = Field(default=TextVectors(), alias="text-vectors")
    ablation: Ablation = Ablation()
    precision_floor: PrecisionFloor = Field(default=PrecisionFloor(), alias="precision-floor")
    reviewer_error: ReviewerError = Field(default=ReviewerError(), alias="reviewer-error")
    model_change: ModelChange = Field(default=ModelChange(), alias="model-change")

    def of(self, figure: str) -> Experiment:
        return getattr(self, figure.replace("-", "_"))

    def simulate(self, figure: str, setup: Setup) -> pd.DataFrame:
        return self.of(figure).simulate(setup, self.service_rate)

    def policies_of(self, figure: str) -> list[str]:
        return getattr(self.of(figure), "policies", [])

    @property
    def policies_on_the_whole_stream(self) -> list[str]:
        return [policy for figure in FIGURES if figure != TEXT_FIGURE for policy in self.policies_of(figure)]

    def users_policies(self, figure: str) -> list[str]:
        return sorted({str(split(choice)[0]) for choice in self.policies_of(figure) if is_users(choice)})

    @model_validator(mode="after")
    def _ratios_are_chances(self) -> Self:
        for figure in FIGURES:
            if ratio_of(reviewers := self.of(figure).most_reviewers(), self.service_rate) > 1:
                found = f"in {figure} it is {reviewers:g} × {self.service_rate:g}"
                raise ValueError(f"reviewers × service_rate is a chance and must be at most 1, but {found}")
        return self
