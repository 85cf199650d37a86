"""Small streams, and one run of a policy over them."""

import numpy as np
import pandas as pd
from scipy.special import expit

from moderation.advice.check_policy import made_up
from moderation.formats.features import Features
from moderation.formats.origin import Origin
from moderation.formats.scores import Scores, with_vectors_like
from moderation.policies.built_in import calibrated_text
from moderation.policies.choice import needs_vectors, parameters_of, policy_maker
from moderation.policies.context import Context
from moderation.policies.registry import POLICIES
from moderation.policies.settings import PolicySettings
from moderation.simulation.loop import replayer
from moderation.simulation.stream import stream_of

EVERY_POLICY = [f"{name}(budget=0.3)" if name == "least-confident" else name for name in POLICIES]
"""Each can run without being told the review ratio, as it must live."""


def features(scores, labels, bins=5, views=None):
    columns = np.array(scores, float).reshape(len(labels), -1).T
    heads = {f"head{index}": column for index, column in enumerate(columns)}
    views = None if views is None else np.array(views, float)
    return Features(
        Scores(np.array(labels, bool), heads, Origin("test data"), {} if views is None else {"views": views}), bins
    )


def random_features(seed, rows=300, heads=2, bins=5, with_views=False):
    """The first number of each vector says something of the label."""
    scores = made_up(seed, rows, tuple(f"head{index}" for index in range(heads)), bins, with_views).scores
    vectors = np.random.default_rng(seed).normal(size=(rows, 3)) + np.outer(scores.violating, [1, 0, 0])
    return Features(scores.with_columns(vector=vectors.astype(np.float32)), bins)


def context_for(online, offline, **settings):
    offline = Features(with_vectors_like(offline.scores, online.scores.origin), offline.bins)
    return Context(offline, len(online), PolicySettings(**settings), tuple(offline.scores.heads), offline.bins)


def build_policy(name, context, online=None):
    """A policy that reads vectors gets those of the online table. The others work out their inputs as they go."""
    policy = policy_maker(name, context)()
    if online is None or not needs_vectors(name):
        return policy
    parameters = parameters_of(name, context.settings)
    return calibrated_text.for_stream(context, parameters, online.values, online.scores.vectors)(policy)


def play(name, online, context, finishes, interpret=False):
    """The outcome, and the policy as the run left it."""
    policy = build_policy(name, context, online)
    return play_policy(policy, stream_of(online), finishes, interpret), policy


def play_policy(policy, stream, finishes, interpret=False):
    return replayer(policy, stream, interpret=interpret)(policy, stream, np.array(finishes, bool))


def as_lists(outcome):
    return [column.tolist() for column in (outcome.removed, outcome.admitted, outcome.reviewed)]


def calibrated_table(seed, rows, shift=0.0, slope=1.0):
    """The true log-odds are normal. The model's are slope × those + shift."""
    random = np.random.default_rng(seed)
    odds = random.normal(-2.5, 2, rows)
    labels = random.random(rows) < expit(odds)
    return pd.DataFrame({"label": labels.astype(int), "score_a": expit(slope * odds + shift)})


def table_with_vectors(seed, rows, length=12, worth=1.5):
    """The model's scores miss a part of the true log-odds, which lies along one direction of the vectors."""
    random, directions = np.random.default_rng(seed), np.random.default_rng(0).normal(size=(2, length))
    odds, missed = random.normal(-2.5, 2, rows), random.normal(size=rows)
    vectors = 5 + np.column_stack([odds, missed]) @ directions + random.normal(0, 0.5, (rows, length))
    labels = random.random(rows) < expit(odds + worth * missed)
    return pd.DataFrame({"label": labels.astype(int), "score_a": expit(odds), "vector": list(vectors.astype("f4"))})
