"""A number that a policy keeps for each waiting job. The live Moderator has its own form, which can grow."""

from typing import NamedTuple

import numpy as np

from moderation.runtime.compiled import compiled


@compiled
class Notes(NamedTuple):
    by_job: np.ndarray

    def put(self, job: int, note: float) -> None:
        self.by_job[job] = note

    def take(self, job: int) -> float:
        """Return the job's note, which must have been put, and forget it."""
        return self.by_job[job]
