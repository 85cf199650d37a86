"""The static-threshold heuristic with the threshold that, unaided by reviews, loses least on the offline table."""

from moderation.policies import static_threshold
from moderation.policies.context import Context


def build(context: Context) -> static_threshold.StaticThreshold:
    return static_threshold.build(context, context.tuned_threshold)
