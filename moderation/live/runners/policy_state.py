"""A policy's state as plain data, and back. Live, a policy holds lists for arrays, since Python indexes them faster."""

from typing import Any

import numpy as np

from moderation.live.runners.notes import LiveNotes
from moderation.live.runners.queues import LiveQueue


def plain_state(part: Any) -> Any:
    if isinstance(part, LiveQueue | LiveNotes):
        return part.saved()
    if hasattr(part, "_asdict"):
        return {name: plain_state(value) for name, value in part._asdict().items()}
    if isinstance(part, list):
        return [plain_state(value) for value in part]
    return part.tolist() if isinstance(part, np.ndarray | np.generic) else part


def with_state(fresh: Any, state: Any) -> Any:
    """Return the fresh policy or part with this plain state. A part with `for_live_use` chooses its own live form."""
    if isinstance(fresh, LiveQueue | LiveNotes):
        fresh.restore(state)
        return fresh
    if hasattr(fresh, "_asdict"):
        part = fresh._replace(**{name: with_state(value, state[name]) for name, value in fresh._asdict().items()})
        return part.for_live_use() if hasattr(part, "for_live_use") else part
    if np.shape(fresh) != np.shape(state):
        raise ValueError("a part has another size")
    return state
