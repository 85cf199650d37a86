"""What a desk knows of a comment while it waits for a verdict."""

from dataclasses import dataclass, fields
from typing import Any, Self

from moderation.live.submissions import Id
from moderation.policies.interface import Comment, Ruling

Reviewer = str | None


@dataclass(slots=True)
class Waiting:
    id: Id
    comment: Comment
    removed: bool
    """The decision that stands."""
    arrived: float
    audit_chance: float = 0.0
    """If it was drawn for an audit, this was its chance."""
    goes_ahead: bool = False
    """Whether it is required or is a random audit. It is then set aside, and does not wait in the policy's line."""
    appealed: bool = False
    first_removed: bool = False
    verdicts: int = 0
    judged_by: tuple[Reviewer, ...] = ()
    skipped_by: tuple[Reviewer, ...] = ()
    late: tuple[Reviewer, ...] = ()
    """The leases of these reviewers ran out. Their verdict still counts, if the comment still waits."""
    rest_end: float = 0.0
    """Until this time, it does not go to those who skipped it."""
    required: bool = False
    """Whether a person must review it, so that it does not expire."""
    teaches: bool = True
    """The policy learns from only one comment of a group."""
    reported: float = 0.0
    """What the reports on it are worth for each view."""
    unasked: bool = False
    """Whether the policy has not queued it. It is then set aside, and does not count in the length of the queue."""
    hidden: bool = False
    """Whether it goes to no reviewer, and waits only for a verdict from elsewhere."""
    judged_elsewhere: bool = False
    """Whether its verdict was made outside the service. That has been carried out already, and so it is final."""

    @property
    def is_a_random_audit(self) -> bool:
        return self.goes_ahead and not self.required

    @property
    def is_an_audited_removal(self) -> bool:
        return self.first_removed and self.audit_chance > 0

    @property
    def is_judged_alone(self) -> bool:
        """Return whether its own verdict decides it, even against that of its group."""
        return self.unasked or self.judged_elsewhere

    def is_overturned_by(self, violating: bool, ruling: Ruling, of_its_group: bool | None) -> bool:
        if of_its_group is not None and not self.is_judged_alone:
            return not self.appealed and of_its_group != self.removed
        return (ruling.follow or self.judged_elsewhere) and not self.appealed and violating != self.removed

    def count_verdict(self, reviewer: Reviewer) -> None:
        self.verdicts, self.skipped_by, self.goes_ahead, self.required = self.verdicts + 1, (), False, False
        self.reported, self.unasked = 0.0, False
        self.late = tuple(one for one in self.late if one != reviewer)
        self.judged_by += () if reviewer is None else (reviewer,)

    def saved(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PLAIN_FIELDS} | self.comment._asdict()

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> Self:
        """A field that an older state lacks takes its default."""
        plain: Any = {
            name: tuple(one) if type(one) is list else one for name, one in saved.items() if name in _PLAIN_FIELDS
        }
        return cls(comment=comment_in(saved), **plain)


_PLAIN_FIELDS = [field.name for field in fields(Waiting) if field.name != "comment"]


def comment_in(saved: dict[str, Any]) -> Comment:
    return Comment(**{name: saved[name] for name in Comment._fields if name in saved})
