"""The context in which a built-in policy is built for live use. Its queues and its notes can grow."""

from dataclasses import dataclass, field

from moderation.live.runners.notes import LiveNotes
from moderation.live.runners.queues import LiveQueue
from moderation.policies.context import Context
from moderation.policies.parts.queues import Order


@dataclass(frozen=True)
class LiveContext(Context):
    """This keeps the queues and the notes that the policy has asked for, so that the runner can reach them."""

    queues: list[LiveQueue] = field(default_factory=list)
    all_notes: list[LiveNotes] = field(default_factory=list)

    def queue(self, order: Order, room: int | None = None) -> LiveQueue:
        self.queues.append(LiveQueue(order))
        return self.queues[-1]

    def notes(self) -> LiveNotes:
        self.all_notes.append(LiveNotes())
        return self.all_notes[-1]
