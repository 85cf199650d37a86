"""BACID with offline ML (Section 6.3): COLBACID with bounds from the whole offline set, which never change."""

from moderation.policies.built_in import colbacid
from moderation.policies.context import Context
from moderation.policies.parts.binned import trained_and_frozen


class Parameters(colbacid.Parameters):
    def needs_offline(self) -> bool:
        return True


def build(context: Context, parameters: Parameters) -> colbacid.Colbacid:
    bounds = context.offline_fit(trained_and_frozen, parameters.ridge, parameters.width)
    return colbacid.build(context, parameters)._replace(estimator=bounds)
