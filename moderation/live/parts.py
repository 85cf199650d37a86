"""A policy's parts as plain data, and back. Live, they hold lists in place of arrays, which Python indexes faster."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from moderation.compiled import is_compiled, machine_code
from moderation.estimators.logistic import Logistic
from moderation.live.queues import LiveQueue


class _QuickLogistic:
    """The one part whose arithmetic outweighs a call into compiled code. It keeps its arrays."""

    def __init__(self, part: Logistic) -> None:
        self.part, self.chance, values = part, part.chance, np.empty(1)
        self._log_odds = machine_code(Logistic.log_odds, part, values)
        self._observe = machine_code(Logistic.observe, part, values, True)
        self.forget = partial(machine_code(Logistic.forget, part), part)

    def log_odds(self, values: list[float]) -> tuple[float, float]:
        return self._log_odds(self.part, np.array(values, np.float64))

    def observe(self, values: list[float], violating: bool) -> None:
        self._observe(self.part, np.array(values, np.float64), violating)


def plain(part: Any) -> Any:
    if isinstance(part, _QuickLogistic):
        return plain(part.part)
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
        fields = [filled(value, data[name]) for name, value in part._asdict().items()]
        if isinstance(part, Logistic):
            arrays: list[Any] = [np.array(one, float) if isinstance(one, list) else one for one in fields]
            return _QuickLogistic(Logistic(*arrays))
        return part._make(fields)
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
