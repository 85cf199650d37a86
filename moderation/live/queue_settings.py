"""The settings of a live queue that are not the policy's: leases, expiry and random audits."""

import hashlib
from typing import Any

from moderation.options.live import QueueOptions
from moderation.runtime.errors import InvalidCall, checked_number, checked_seconds
from moderation.runtime.spelling import option_name

USUAL_LEASE_SECONDS = 600.0
_AUDITS_FOR_A_HALVING = 50


class QueueSettings(QueueOptions):
    def __init__(self, **given: Any) -> None:
        if unknown := given.keys() - self.declared():
            raise InvalidCall(f"{min(unknown)} is no setting of the queue. It has: {', '.join(self.declared())}.")
        vars(self).update(given)
        self.audit_rate = checked_number(self.audit_rate, option_name("audit_rate"), 0, 1, " For 1%, give 0.01.")
        self.lease_seconds = optional_seconds(self.lease_seconds, "lease_seconds")
        self.expire_seconds = optional_seconds(self.expire_seconds, "expire_seconds")

    def lease_end(self, reviewer: str | None, now: float) -> float | None:
        """Return when a lease that begins now ends, or None if it never does.

        Without `lease_seconds`, a lease that names no reviewer never ends, since released programs rely on that.
        """
        if self.lease_seconds is None and reviewer is None:
            return None
        return now + (self.lease_seconds or USUAL_LEASE_SECONDS)

    def audit_chance(self, waiting_audits: int) -> float:
        """Return the chance of a random audit. It falls while audits pile up, so that they leave time for the rest."""
        return self.audit_rate * 0.5 ** (waiting_audits // _AUDITS_FOR_A_HALVING)


def optional_seconds(value: Any, name: str) -> float | None:
    return None if value is None else checked_seconds(value, option_name(name))


def lot_of(job: int) -> float:
    """Return a number from 0 up to 1 that is as good as random, and the same after a restart."""
    return int.from_bytes(hashlib.blake2b(job.to_bytes(8), digest_size=6).digest()) / 2**48
