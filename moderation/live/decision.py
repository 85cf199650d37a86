"""What `Moderator.submit` answers."""

from typing import NamedTuple


class Decision(NamedTuple):
    """What to do with a comment now, whether a review is to come, and why."""

    remove: bool
    queued: bool
    risk: float
    """The policy's estimate of the chance that the comment violates, between `lower` and `upper`."""
    lower: float
    upper: float
    queue_length: int
    """The comments that were waiting or handed out when this one came."""
    grounds: tuple[str, str]
    """Internal: the clauses of `reason`."""

    @property
    def reason(self) -> str:
        return (
            f"{'Removed' if self.remove else 'Kept'}, because {self.grounds[0]}. "
            f"Its chance of violating is put at {self.risk:.1%}, with bounds {self.lower:.1%} and {self.upper:.1%}. "
            f"{'Queued' if self.queued else 'Not queued'} for review, with {self.queue_length:,} already in the queue, "
            f"because {self.grounds[1]}."
        )
