"""No reviews at all: `fixed-band` with an empty band."""

from moderation.policies import fixed_band
from moderation.policies.context import Context


def build(context: Context) -> fixed_band.FixedBand:
    return fixed_band.build(context)._replace(band_start=1.0, band_end=0.0)
