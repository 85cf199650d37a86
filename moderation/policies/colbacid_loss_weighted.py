"""COLBACID with loss-weighted scheduling (appendix "Additional Plots"): the largest optimistic loss goes first."""

from moderation.policies import colbacid
from moderation.policies.context import Context


def build(context: Context) -> colbacid.Colbacid:
    return colbacid.build(context, "highest")
