"""The options of a live queue. Its help gives the service's defaults, which differ from a Moderator's."""

from functools import partial
from typing import Annotated

from moderation.options import Option, Options

queue_option = partial(Option, topic="The queue (any start may change these)")
_EXPIRE = "The age at which a comment stops waiting."
_AUDIT_RATE = "The share of all comments that is reviewed at random, so that the log can be replayed."


class QueueOptions(Options):
    lease_seconds: Annotated[float | None, queue_option("S", "How long a reviewer may hold a comment.", "600")] = None
    expire_seconds: Annotated[float | None, queue_option("S", _EXPIRE, "7 days")] = None
    audit_rate: Annotated[float, queue_option("R", _AUDIT_RATE, "0")] = 0.0
