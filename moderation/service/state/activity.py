"""The totals at each quarter of an hour in the last day, from which come the charts and the queue's status."""

from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

STEP_SECONDS, STEPS = 900, 96


class Totals(NamedTuple):
    """The order of these fields is part of the stored format. All but `waiting` count from the first comment on."""

    submitted: int
    queued: int
    reviews: int
    expired: int
    risky_unqueued: int
    waiting: int


class Activity:
    def __init__(self, saved: Any = None) -> None:
        self.next_mark: float = saved["next_mark"] if saved else 0.0
        self.marks = deque((Totals(*one) for one in (saved["marks"] if saved else ())), STEPS)
        """These are the totals at the start of each step. The last step is under way."""

    def marks_due(self, now: float) -> Iterator[float]:
        """Yield the times up to now at which a step has begun. The caller appends the totals at each to `marks`."""
        latest = now // STEP_SECONDS * STEP_SECONDS
        self.next_mark = max(self.next_mark, latest - (STEPS - 1) * STEP_SECONDS) if self.marks else latest
        while self.next_mark <= latest:
            yield self.next_mark
            self.next_mark += STEP_SECONDS

    @property
    def start(self) -> float:
        return self.next_mark - len(self.marks) * STEP_SECONDS

    def change_in_an_hour(self, now: Totals) -> Totals:
        """Return the change over the last four steps, of which one is under way."""
        earlier = self.marks[max(len(self.marks) - 3600 // STEP_SECONDS, 0)]
        return Totals(*(after - before for after, before in zip(now, earlier, strict=True)))

    def saved(self) -> dict[str, Any]:
        return {"next_mark": self.next_mark, "marks": list(self.marks)}
