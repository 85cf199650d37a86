"""The commands as functions that take paths or data frames, and give data frames. docs/library.md is their manual."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from numbers import Real
from typing import Any

import pandas as pd
import pyarrow as pa

from moderation.errors import ModerationError
from moderation.experiments.checking import broken_rules
from moderation.experiments.inputs import Inputs
from moderation.params import ParamsSource, load_params
from moderation.policies.registry import Choice, name_of
from moderation.published import RUNS
from moderation.questions import Question
from moderation.simulation.repetition import Repetition
from moderation.tables.layout import Layout
from moderation.tables.reader import Source
from moderation.tables.scores import SCORE_PREFIX
from moderation.tables.scores_reader import read_scores


def read_table(
    source: Source,
    *,
    label: str | Sequence[str] | None = None,
    score: str | Sequence[str] | None = None,
    views: str | None = None,
    id: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """A scores table, checked and under the usual names: label, score_<head>, and id and views if it has them."""
    scores = read_scores(source, Layout(None, id, _listed(label), encoding, _listed(score), views))
    heads = {SCORE_PREFIX + head: values for head, values in scores.heads.items()}
    frame = pa.table(scores.other_columns() | heads).to_pandas()
    frame.attrs["origin"] = asdict(scores.origin)
    return frame


def replay(
    online: Source,
    offline: Source | None = None,
    *,
    policies: Choice | Sequence[Choice] | None = None,
    review_ratios: float | Iterable[float] | None = None,
    capacity: Source | None = None,
    baseline: str | None = None,
    runs: int = RUNS,
    seed: int = 0,
    params: ParamsSource = None,
) -> pd.DataFrame:
    """What `moderation replay --json` prints: a row for each policy and review ratio."""
    question = _question(online, offline, policies, runs, seed, params)
    return question.replay(question.capacities([float(ratio) for ratio in _listed(review_ratios)], capacity), baseline)


def plan(
    online: Source,
    offline: Source | None = None,
    *,
    target_pct: float,
    policies: Choice | Sequence[Choice] | None = None,
    comments_per_day: float | None = None,
    reviews_per_reviewer: float | None = None,
    runs: int = RUNS,
    seed: int = 0,
    params: ParamsSource = None,
) -> pd.DataFrame:
    """What `moderation plan --json` prints: a row for each policy, whose review_ratio is NaN if none will do."""
    question = _question(online, offline, policies, runs, seed, params)
    return question.plan(target_pct, comments_per_day, reviews_per_reviewer).table


def check_policy(policy: Choice) -> None:
    """Raise ModerationError if the policy breaks the contract on made-up comments."""
    if faults := [f"\n  {rule}, with {case}." for rule, case in broken_rules(policy).items() if case]:
        raise ModerationError(f"{name_of(policy)} breaks these rules:{''.join(faults)}")


def _question(
    online: Source, offline: Source | None, policies: Any, runs: int, seed: int, params: ParamsSource
) -> Question:
    settings = load_params(params)
    return Question.about(
        online, offline, _listed(policies), settings, Inputs(settings.features.bins), Repetition(runs, seed)
    )


def _listed(value: Any) -> list[Any]:
    return [] if value is None else [value] if isinstance(value, str | Real) or callable(value) else list(value)
