"""No reviews at all: `fixed-band` with an empty band."""

from moderation.policies.built_in import fixed_band
from moderation.policies.context import Context
from moderation.policies.parameters import Costs

Parameters = Costs


def build(context: Context, parameters: Parameters) -> fixed_band.FixedBand:
    return fixed_band.with_band(context, parameters, 1.0, 0.0)
