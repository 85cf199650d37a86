"""The static-threshold heuristic with the threshold that, unaided by reviews, loses least on the offline table."""

import numpy as np

from moderation.formats.features import Features
from moderation.policies.built_in import static_threshold
from moderation.policies.context import Context
from moderation.policies.parameters import Costs


class Parameters(static_threshold.Queueing, Costs):
    def needs_offline(self) -> bool:
        return True


def build(context: Context, parameters: Parameters) -> static_threshold.StaticThreshold:
    threshold = context.offline_fit(best_threshold, parameters.legitimate_value)
    return static_threshold.at_threshold(context, parameters, threshold)


def best_threshold(offline: Features, legitimate_value: float) -> float:
    """Return the point midway between two scores at which removing all above and keeping all below loses least."""
    scores, place = np.unique(offline.values.max(axis=1), return_inverse=True)
    costs = np.bincount(place, np.where(offline.scores.violating, 1.0, -legitimate_value))
    kept = np.append(0.0, costs.cumsum()).argmin()
    return float((np.append(0.0, scores)[kept] + np.append(scores, 1.0)[kept]) / 2)
