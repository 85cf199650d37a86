"""BACID with offline ML (Section 6.3): COLBACID with bounds from the whole offline set, which never change."""

from moderation.policies import colbacid
from moderation.policies.context import Context


def build(context: Context) -> colbacid.Colbacid:
    return colbacid.build(context)._replace(estimator=context.offline_bounds)
