"""A policy's parts as plain data, and back. Live, they hold lists in place of arrays, which Python indexes faster."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from moderation.compiled import is_compiled
from moderation.live.queues import LiveQueue


def plain(part: Any) -> Any:
    if is_compiled(part):
        return {name: plain(value) for name, value in part._asdict().items()}
    if isinstance(part, LiveQueue):
        return {"waiting": [[job, key] for key, job in part.heap], "handed_out": [*map(list, part.handed_out.items())]}
    if isinstance(part, list):
        return [plain(value) for value in part]
    return part.tolist() if isinstance(part, np.ndarray | np.generic) else part


def filled(part: Any, data: Any) -> Any:
    """A part of the same make that holds `data`."""
    if is_compiled(part):
        return type(part)(*(filled(value, data[name]) for name, value in part._asdict().items()))
    if isinstance(part, LiveQueue):
        return LiveQueue(part.by_priority, [(key, job) for job, key in data["waiting"]], dict(data["handed_out"]))
    if np.shape(part) != np.shape(data):
        raise ValueError("a part has another size")
    return data


def queues_of(part: Any) -> Iterator[LiveQueue]:
    if isinstance(part, LiveQueue):
        yield part
    elif is_compiled(part):
        for value in part:
            yield from queues_of(value)
