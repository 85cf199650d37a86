"""`calibrated` with the principal components of each comment's text vector among the inputs of its regression.

It is the very same class. The components need no label, so they are worked out ahead of it: for a whole stream by
`for_stream`, and live by a runner of their own. docs/background/text-vectors.md has the method.
"""

from collections.abc import Callable
from copy import deepcopy
from itertools import pairwise

import numpy as np

from moderation.formats.features import Features
from moderation.policies.built_in import calibrated
from moderation.policies.built_in.calibrated import Calibrated, Parameters, prior_of, starts_offline
from moderation.policies.context import Context
from moderation.policies.parts.learning.components import COUNT, PrincipalComponents
from moderation.policies.parts.learning.inputs import logit_features
from moderation.policies.parts.learning.learner import VECTOR_SD
from moderation.policies.parts.learning.prior import OFFLINE_PRIOR_SD, VectorPrior, fitted, most_probable

_MOST_OFFLINE_ROWS = 200_000


def build(context: Context, parameters: Parameters) -> Calibrated:
    weights = context.offline_fit(_fit)[1] if _has_offline_vectors(context, parameters) else None
    return calibrated.build(context, parameters, VectorPrior(COUNT, weights))


def first_components(context: Context, parameters: Parameters) -> PrincipalComponents:
    """Return the components as they are before the first comment."""
    if _has_offline_vectors(context, parameters):
        return deepcopy(context.offline_fit(_fit)[0])
    return PrincipalComponents.none_yet(prior_of(context, parameters).weights)


def for_stream(
    context: Context, parameters: Parameters, values: np.ndarray, vectors: np.ndarray
) -> Callable[[Calibrated], Calibrated]:
    """Work out these comments' inputs, and return a function that gives them to a fresh policy."""
    example, components = build(context, parameters), first_components(context, parameters)
    inputs = example.learner.inputs.with_table_of(values)
    for start, stop in pairwise([0, *example.learner.changes]):  # Each model's vectors get components of their own.
        components.arrive(inputs.table[start:stop], vectors[start:stop])
        components = PrincipalComponents.none_yet(components.prior_weights)
    return example.given(inputs)


def _has_offline_vectors(context: Context, parameters: Parameters) -> bool:
    offline = context.offline
    return offline is not None and offline.scores.vectors is not None and starts_offline(context, parameters)


def _fit(offline: Features) -> tuple[PrincipalComponents, np.ndarray | None]:
    """Return the offline table's components, and the weights that fit its labels if it is long enough to have any."""
    assert offline.scores.vectors is not None
    prior, rows = fitted(offline), slice(None, None, 1 + len(offline) // _MOST_OFFLINE_ROWS)
    table = np.pad((logit_features(offline.values[rows]) - prior.centres) / prior.scales, [(0, 0), (0, COUNT)])
    table = np.ascontiguousarray(table)  # Compiled code takes it row by row.
    components = PrincipalComponents.of_offline(prior.weights, table, offline.scores.vectors[rows])
    if not components.found:
        return components, None
    spreads = np.repeat([OFFLINE_PRIOR_SD, VECTOR_SD], [len(prior.weights), COUNT])
    start = np.pad(prior.weights, (0, COUNT))
    return components, most_probable(table, offline.scores.violating[rows], start, spreads)[0]
