"""COLBACID with loss-weighted scheduling (appendix "Additional Plots"): the largest optimistic loss goes first."""

from moderation.policies.built_in import colbacid
from moderation.policies.context import Context
from moderation.policies.parts.queues import HighestFirst

Parameters = colbacid.Parameters


def build(context: Context, parameters: Parameters) -> colbacid.Colbacid:
    return colbacid.build(context, parameters, HighestFirst)
