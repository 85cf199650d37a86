"""The `policy` section of params.yaml."""

from moderation.policies.built_in import calibrated, colbacid, colbacid_ridge, fixed_band, static_threshold


class PolicySettings(
    calibrated.Parameters,
    fixed_band.Parameters,
    colbacid_ridge.Parameters,
    static_threshold.Parameters,
    colbacid.Parameters,
):
    """Each key is the default for every policy that has a parameter of that name. A new policy need not join here."""
