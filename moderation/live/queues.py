"""The review queue of a live policy. It grows as needed, and several of its jobs can be out with reviewers."""

from dataclasses import dataclass, field
from heapq import heappop, heappush

from moderation.interface import NO_JOB, Comment
from moderation.policies.context import Context
from moderation.policies.queues import Order


@dataclass
class LiveQueue:
    """A job that is handed out still counts in the length, as one under review does in the replay."""

    by_priority: bool
    heap: list[tuple[float, int]] = field(default_factory=list)
    handed_out: dict[int, float] = field(default_factory=dict)
    """Each job's key in the heap, to which it returns if it is handed back."""

    def rivals(self, comment: Comment) -> int:
        return len(self.heap) + len(self.handed_out)

    def push(self, comment: Comment, priority: float) -> None:
        heappush(self.heap, (-priority if self.by_priority else 0.0, comment.job))

    def first(self) -> int:
        return self.heap[0][1] if self.heap else NO_JOB

    def finish(self, comment: Comment) -> None:
        del self.handed_out[comment.job]

    def holds(self, job: int) -> bool:
        """Asked only of the queue that has room for one."""
        return job in self.handed_out or self.first() == job

    def hand_out_first(self) -> None:
        key, job = heappop(self.heap)
        self.handed_out[job] = key

    def hand_back(self, job: int) -> None:
        heappush(self.heap, (self.handed_out.pop(job), job))


class LiveContext(Context):
    def queue(self, order: Order) -> LiveQueue:
        return LiveQueue(by_priority=order == "highest")
