"""Learning to defer in congested systems. docs/reference/library.md describes the public names below."""

from typing import TYPE_CHECKING

from moderation.runtime import our_sources  # noqa: F401  It must see the files before any other module is read.
from moderation.runtime.errors import ModerationError
from moderation.runtime.lazy import lazy_names

if TYPE_CHECKING:
    from moderation.advice.inside import learnt, trace
    from moderation.advice.library import check_policy, plan, read_table, replay, sample, sweep
    from moderation.advice.redrawing import plot
    from moderation.live.moderator import Decision, Moderator

__all__ = [
    "Decision",
    "ModerationError",
    "Moderator",
    "check_policy",
    "learnt",
    "plan",
    "plot",
    "read_table",
    "replay",
    "sample",
    "sweep",
    "trace",
]
__getattr__, __dir__ = lazy_names(
    __name__,
    "advice.library",
    Decision="live.moderator",
    Moderator="live.moderator",
    learnt="advice.inside",
    plot="advice.redrawing",
    trace="advice.inside",
)
