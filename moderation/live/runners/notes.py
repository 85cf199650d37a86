"""A policy's notes on its waiting jobs, made fit for live use: they take room only while the job waits."""

from typing import Any


class LiveNotes:
    def __init__(self) -> None:
        self._by_job: dict[int, float] = {}
        self.put, self.take = self._by_job.__setitem__, self._by_job.pop

    def saved(self) -> list[list[float]]:
        return [[job, note] for job, note in sorted(self._by_job.items())]

    def restore(self, saved: list[list[Any]]) -> None:
        self._by_job.update((job, note) for job, note in saved)
