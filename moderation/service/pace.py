"""How long the model will take, so that a text which would be answered too late is refused at once."""

import time

_FIXED_CHARACTERS, _READ_CHARACTERS = 60, 2500
"""A text takes as long as if it had the first number of further characters. A transformer reads about the second."""
_MEMORY = 0.8
"""With each batch, the earlier ones keep this share of their weight."""


def work_of(texts: list[str]) -> int:
    return sum(_FIXED_CHARACTERS + min(len(text), _READ_CHARACTERS) for text in texts)


class Pace:
    """The model's seconds for a unit of work, from its latest batches."""

    def __init__(self) -> None:
        self._seconds = self._work = 0.0
        self._running: tuple[float, int] | None = None

    @property
    def is_idle(self) -> bool:
        return self._running is None

    def start(self, work: int) -> None:
        self._running = time.monotonic(), work

    def stop(self, has_answered: bool) -> None:
        if self._running and self._running[1] and has_answered:
            started, work = self._running
            self._seconds = _MEMORY * self._seconds + time.monotonic() - started
            self._work = _MEMORY * self._work + work
        self._running = None

    def seconds_for(self, work: int) -> float:
        return work * self._seconds / self._work if self._work else 0.0

    def end_of(self, work: int) -> float:
        """Return the time at which this work would be done, after the batch that is running."""
        started, running = self._running or (0.0, 0)
        return max(started + self.seconds_for(running), time.monotonic()) + self.seconds_for(work)
