"""The commands as functions that give data frames. docs/reference/library.md is their manual."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from moderation.advice.check_policy import broken_rules
from moderation.advice.clock.given import WORK_OPTIONS, given_work
from moderation.advice.inputs import Inputs
from moderation.advice.replay import replay_table
from moderation.advice.sample.drawing import draw_sample
from moderation.formats.scores import SCORE_PREFIX
from moderation.params import ParamsSource, load_params
from moderation.policies.choice import Choice, name_of
from moderation.policies.conditions import given_conditions
from moderation.published import RUNS
from moderation.reading.layout import ClockLayout, Layout, PlanLayout, SampleLayout
from moderation.reading.opening import Source
from moderation.reading.scores import read_scores
from moderation.runtime.errors import ModerationError
from moderation.runtime.spelling import PYTHON, spelling_for
from moderation.settings.section import listed_values
from moderation.settings.yaml_file import validated
from moderation.simulation.repetition import Repetition


@spelling_for(PYTHON)
def read_table(
    source: Source,
    *,
    label: str | Sequence[str] | None = None,
    score: str | Sequence[str] | None = None,
    views: str | None = None,
    id: str | None = None,
    encoding: str | None = None,
    violating: object = None,
    labels: Source | None = None,
    skip_incomplete: bool = False,
    scale: float | None = None,
    sheet: str | None = None,
    predicted: str | None = None,
    text: str | None = None,
    regardless: bool = False,
) -> pd.DataFrame:
    """Read and check a scores table. Its columns become label, score_<head>, and id and views if it has them.

    >>> read_table(pd.DataFrame({"toxic": [0, 1], "risk": [0.1, 0.9]}), label="toxic", score="risk")
       label  score_risk
    0      0         0.1
    1      1         0.9
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    scores = read_scores(source, validated(Layout, options))
    heads = {SCORE_PREFIX + head: values for head, values in scores.heads.items()}
    frame = pa.table(scores.other_columns() | heads).to_pandas()
    frame.attrs["origin"] = scores.origin.record()
    return frame


@spelling_for(PYTHON)
def replay(
    online: Source,
    offline: Source | None = None,
    *,
    policies: Choice | Sequence[Choice] | None = None,
    review_ratios: float | Iterable[float] | None = None,
    capacity: Source | None = None,
    reviewers: float | Iterable[float] | None = None,
    roster: Source | None = None,
    baseline: str | None = None,
    estimate: bool = False,
    resample: bool = False,
    runs: int = RUNS,
    seed: int = 0,
    params: ParamsSource = None,
    min_precision: float | None = None,
    miss_rate: float | None = None,
    false_alarm_rate: float | None = None,
    estimate_rates: bool = False,
    change_at: int | Iterable[int] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Replay the stream, and return what `moderation replay --json` prints: a row for each policy and review ratio.

    >>> comments = pd.DataFrame({"label": [0, 0, 1, 1], "score_toxicity": [0.1, 0.6, 0.4, 0.9]})
    >>> replay(comments, policies="fixed-band", review_ratios=[0, 1])["misclassified_pct"].tolist()
    [50.0, 0.0]
    """
    conditions = given_conditions(min_precision, miss_rate, false_alarm_rate, estimate_rates, change_at)
    layout, reviewers = _layout(ClockLayout, reading, estimate), listed_values(reviewers)
    work = given_work(layout, reading, reviewers=reviewers or None, roster=roster)
    inputs = Inputs(load_params(params).under(conditions), Repetition(runs, seed), layout, work=work)
    setup, chosen = inputs.with_policies(online, offline, listed_values(policies))
    capacities = inputs.capacities(setup, listed_values(review_ratios), capacity, reviewers, roster)
    return replay_table(setup, chosen, capacities, baseline, resample)


@spelling_for(PYTHON)
def plan(
    online: Source,
    offline: Source | None = None,
    *,
    target_pct: float | None = None,
    target_wait_seconds: float | None = None,
    max_reviewers: int | None = None,
    policies: Choice | Sequence[Choice] | None = None,
    comments_per_day: float | None = None,
    reviews_per_reviewer: float | None = None,
    estimate: bool = False,
    runs: int = RUNS,
    seed: int = 0,
    params: ParamsSource = None,
    min_precision: float | None = None,
    miss_rate: float | None = None,
    false_alarm_rate: float | None = None,
    estimate_rates: bool = False,
    change_at: int | Iterable[int] | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Return what `moderation plan --json` prints: each policy's smallest review ratio, or by the clock its roster.

    >>> comments = pd.DataFrame({"label": [0, 0, 1, 1], "score_toxicity": [0.1, 0.6, 0.4, 0.9]})
    >>> plan(comments, policies="ai-only", target_pct=50)["review_ratio"].tolist()
    [0.0]
    """
    from moderation.advice.plan.request import Request  # It loads matplotlib, which a replay does without.

    conditions = given_conditions(min_precision, miss_rate, false_alarm_rate, estimate_rates, change_at)
    layout = _layout(PlanLayout, reading, estimate)
    request = Request(target_pct, comments_per_day, reviews_per_reviewer, target_wait_seconds, max_reviewers)
    work = given_work(layout, reading, **request.needing_a_clock)
    inputs = Inputs(load_params(params).under(conditions), Repetition(runs, seed), layout, work=work)
    setup, chosen = inputs.with_policies(online, offline, listed_values(policies))
    return request.answered(setup, chosen).table


def _layout(kind: type[ClockLayout], given: dict[str, Any], estimate: bool) -> ClockLayout:
    return validated(
        kind, {name: one for name, one in given.items() if name not in WORK_OPTIONS} | {"estimate": estimate}
    )


@spelling_for(PYTHON)
def sample(scores: Source, *, size: int, seed: int = 0, comments: Source | None = None, **reading: Any) -> pd.DataFrame:
    """Return the rows that are most worth labelling, as `moderation sample` writes them.

    >>> chosen = sample(pd.DataFrame({"score_toxicity": [0.01, 0.02, 0.5, 0.9]}), size=2)
    >>> list(chosen), chosen["sampling_probability"].tolist()
    (['row', 'sampling_probability', 'label'], [0.5, 0.5])
    """
    return draw_sample(scores, comments, validated(SampleLayout, reading), size, seed).table


def check_policy(policy: Choice) -> None:
    """Raise ModerationError if the policy, on made-up comments, breaks a rule of docs/reference/policies.md.

    >>> check_policy("fixed-band")
    """
    if faults := [f"\n  {rule}, with {case}." for rule, case in broken_rules(policy).items() if case]:
        raise ModerationError(f"{name_of(policy)} breaks these rules:{''.join(faults)}")
