"""The conditions of a replay that depend on the table: the raters' error rates, and where its models begin."""

from typing import Any

import numpy as np

from moderation.formats.scores import Scores
from moderation.policies.conditions import CAUTIOUS_RATES
from moderation.policies.settings import PolicySettings
from moderation.runtime.errors import ModerationError
from moderation.simulation.reviewers import rates_of


def settings_for(online: Scores, settings: PolicySettings) -> PolicySettings:
    told = {} if online.votes is None else _rates_of_votes(online, online.votes, settings)
    return settings.model_copy(update=told | {"change_at": _periods(online, settings.change_at)})


def _rates_of_votes(online: Scores, votes: np.ndarray, settings: PolicySettings) -> dict[str, Any]:
    """Real raters miss fewer of the plain cases, which are those that are audited. So the audits stay cautious."""
    if not settings.rates.are_zero():
        raise ModerationError(
            "The votes settle how often reviewers err, so give no miss rate or false-alarm rate beside them. To tell "
            'the policy other rates, write "calibrated(miss_rate=0.1, false_alarm_rate=0.1)".'
        )
    rates = rates_of(online.violating, votes)
    if rates.reliability() <= 0:
        raise ModerationError(
            f"{online.origin.data}: the votes miss {rates.miss:.0%} of the violations and flag {rates.false_alarm:.0%} "
            "of the other comments, so they go against the labels. A vote of 1 must mean that the comment violates."
        )
    cautious = [CAUTIOUS_RATES[0], max(CAUTIOUS_RATES[1], rates.false_alarm)] if rates.false_alarm else [0.0, 0.0]
    audit_rates = settings.audit_rates or cautious
    return {"miss_rate": rates.miss, "false_alarm_rate": rates.false_alarm, "audit_rates": audit_rates}


def _periods(online: Scores, rows: list[int]) -> list[int]:
    """A change is given by its row in the file, and rows may have been left out of the stream or reordered."""
    if rows and max(rows) > (last := online.file_rows.max() + 1):
        cause = (
            f"A change of the model is announced at row {max(rows):,}, but {online.origin.data} ends at row {last:,}."
        )
        raise ModerationError(f"{cause} Give the first row that the new model scored.")
    return sorted({int(np.where(online.file_rows < row - 1, np.inf, online.file_rows).argmin()) + 1 for row in rows})
