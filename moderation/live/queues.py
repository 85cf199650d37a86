"""A queue of the replay, made fit for live use: it grows as needed, and several of its jobs can be with reviewers."""

from dataclasses import dataclass, field
from typing import Any

from moderation.live.notes import LiveNotes
from moderation.policies.context import Context
from moderation.policies.interface import Comment
from moderation.policies.parts.queues import Order


class LiveQueue:
    """A job that is handed out still counts in the length, as one under review does in the replay."""

    def __init__(self, order: Order) -> None:
        self._line: Any = order._make(array.tolist() for array in order.empty(1))
        """The jobs that no reviewer holds."""
        self.first = self._line.first
        self._priorities: dict[int, float] = {}
        self.handed_out: set[int] = set()

    def waiting_against(self, comment: Comment) -> int:
        return len(self._priorities)

    def push(self, comment: Comment, priority: float) -> None:
        self._priorities[comment.job] = priority
        if len(self._priorities) > len(self._line.jobs):
            self._grow()
        self._line.push(comment, priority)

    def finish(self, comment: Comment) -> None:
        self.handed_out.remove(comment.job)
        del self._priorities[comment.job]

    def is_first(self, job: int) -> bool:
        """This is asked to tell which queue has a job. One that is handed out was first when it left."""
        return job in self._priorities

    def hand_out_first(self) -> None:
        self.handed_out.add(self.first())
        self._line.drop_first()

    def hand_back(self, job: int) -> None:
        self.handed_out.remove(job)
        self._line.put_back(job, self._priorities[job])

    def saved(self) -> dict[str, list[list[float]]]:
        """The saved format has each job with its negated priority."""
        jobs = [[job, -priority] for job, priority in sorted(self._priorities.items())]
        handed_out = [one for one in jobs if one[0] in self.handed_out]
        return {"waiting": [one for one in jobs if one[0] not in self.handed_out], "handed_out": handed_out}

    def restore(self, saved: dict[str, list[list[Any]]]) -> None:
        self.handed_out = {job for job, _ in saved["handed_out"]}
        self._priorities = {job: -negated for job, negated in saved["waiting"] + saved["handed_out"]}
        self._grow()
        for job, negated in sorted(saved["waiting"], reverse=True):
            self._line.put_back(job, -negated)

    def _grow(self) -> None:
        while len(self._priorities) > len(self._line.jobs):
            for slots in self._line[1:]:
                slots.extend(slots)


@dataclass(frozen=True)
class LiveContext(Context):
    queues: list[LiveQueue] = field(default_factory=list)
    """Those that the policy has asked for."""

    def queue(self, order: Order, room: int | None = None) -> LiveQueue:
        self.queues.append(LiveQueue(order))
        return self.queues[-1]

    def notes(self) -> LiveNotes:
        return LiveNotes()
