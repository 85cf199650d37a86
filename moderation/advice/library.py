"""The commands as functions that take paths or data frames, and give data frames. docs/library.md is their manual."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd
import pyarrow as pa

from moderation.advice.check_policy import broken_rules
from moderation.advice.inputs import Inputs
from moderation.advice.replay import replay_table
from moderation.formats.scores import SCORE_PREFIX
from moderation.params import ParamsSource, load_params
from moderation.policies.choice import Choice, name_of
from moderation.published import RUNS
from moderation.reading.layout import Layout
from moderation.reading.scores import read_scores
from moderation.reading.table import Source
from moderation.runtime.errors import ModerationError
from moderation.simulation.repetition import Repetition


def read_table(
    source: Source,
    *,
    label: str | Sequence[str] | None = None,
    score: str | Sequence[str] | None = None,
    views: str | None = None,
    id: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read and check a scores table. Its columns become label, score_<head>, and id and views if it has them.

    >>> read_table(pd.DataFrame({"toxic": [0, 1], "risk": [0.1, 0.9]}), label="toxic", score="risk")
       label  score_risk
    0      0         0.1
    1      1         0.9
    """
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
    """Replay the stream, and return what `moderation replay --json` prints: a row for each policy and review ratio.

    >>> comments = pd.DataFrame({"label": [0, 0, 1, 1], "score_toxicity": [0.1, 0.6, 0.4, 0.9]})
    >>> replay(comments, policies="fixed-band", review_ratios=[0, 1])["misclassified_pct"].tolist()
    [50.0, 0.0]
    """
    inputs = Inputs(load_params(params), Repetition(runs, seed))
    setup, chosen = inputs.with_policies(online, offline, _listed(policies))
    capacities = inputs.capacities(setup, _listed(review_ratios), capacity)
    return replay_table(setup, chosen, capacities, baseline)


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
    """Return what `moderation plan --json` prints: each policy's smallest review ratio that meets the target, or NaN.

    >>> comments = pd.DataFrame({"label": [0, 0, 1, 1], "score_toxicity": [0.1, 0.6, 0.4, 0.9]})
    >>> plan(comments, policies="ai-only", target_pct=50)["review_ratio"].tolist()
    [0.0]
    """
    from moderation.advice.plan import make_plan  # It loads matplotlib, which a replay does without.

    inputs = Inputs(load_params(params), Repetition(runs, seed))
    setup, chosen = inputs.with_policies(online, offline, _listed(policies))
    return make_plan(setup, chosen, target_pct, comments_per_day, reviews_per_reviewer).table


def check_policy(policy: Choice) -> None:
    """Raise ModerationError if the policy, on made-up comments, breaks a rule of docs/policies.md.

    >>> check_policy("fixed-band")
    """
    if faults := [f"\n  {rule}, with {case}." for rule, case in broken_rules(policy).items() if case]:
        raise ModerationError(f"{name_of(policy)} breaks these rules:{''.join(faults)}")


def _listed(value: Any) -> list[Any]:
    several = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", None) != 0
    return [] if value is None else list(value) if several else [value]
