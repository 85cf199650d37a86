"""What a policy has learnt so far, as rows of slopes with their bounds."""

from typing import Any

import numpy as np

from moderation.policies.built_in.colbacid_ridge import RidgePerView
from moderation.policies.context import Context
from moderation.policies.parts.binned import BinnedBounds
from moderation.policies.parts.learning.learner import SPREADS, Learner
from moderation.simulation.repetition import Row


def learnt_by(policy: Any, context: Context, period: int) -> list[Row]:
    """Return no rows for a policy that learns nothing."""
    if hasattr(policy, "learnt"):
        return policy.learnt()
    if hasattr(policy, "learner"):
        return _of_the_regression(policy.learner, context.head_names)
    estimator = getattr(policy, "estimator", None)
    if isinstance(estimator, BinnedBounds):
        return of_the_bins(estimator, context)
    if isinstance(estimator, RidgePerView):
        ridge = estimator.regression
        slopes = ridge.keeping - ridge.removing
        reach = 2 * ridge.radius.after(period) * np.sqrt(ridge.inverse.diagonal().clip(0))
        return _rows(_bins(context), slopes, slopes - reach, slopes + reach)
    return []


def of_the_bins(bounds: BinnedBounds, context: Context) -> list[Row]:
    return _rows(_bins(context), bounds.evidence / bounds.weight, bounds.lower_slope, bounds.upper_slope)


def _bins(context: Context) -> list[Row]:
    return [{"head": head, "bin": number} for head in context.head_names for number in range(1, context.bins + 1)]


def _of_the_regression(learner: Learner, heads: tuple[str, ...]) -> list[Row]:
    """Return the slopes of the log-odds on the inputs as they are, and not as the learner centres and scales them."""
    names = ["constant", "largest log-odds", *(f"score of {head}" for head in heads)]
    names += [f"log-odds of {head}" for head in heads if len(heads) > 1]
    components = len(learner.posterior.weights) - len(names)
    names += [f"principal component {number}" for number in range(1, components + 1)]
    unscaling = np.diag(np.append(learner.inputs.inverse_scales, np.ones(components)))
    unscaling[0, : learner.inputs.of_scores()] = -learner.inputs.centres * learner.inputs.inverse_scales
    unscaling[0, 0] = 1
    slopes = unscaling @ learner.posterior.weights
    reach = SPREADS * np.sqrt([max(learner.posterior.variance(row), 0.0) for row in unscaling])
    return _rows([{"input": name} for name in names], slopes, slopes - reach, slopes + reach)


def _rows(keys: list[Row], *columns: np.ndarray) -> list[Row]:
    values = zip(keys, *(column.tolist() for column in columns), strict=True)
    return [key | {"slope": slope, "lower": lower, "upper": upper} for key, slope, lower, upper in values]
