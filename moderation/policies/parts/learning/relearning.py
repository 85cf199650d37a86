"""A live learner that can take a recent verdict back, and then knows just what the right one would have taught it.

An update of the mixture cannot be subtracted, since every later one builds on it. So this keeps a checkpoint from
before the recent verdicts, and the steps since then. A correction changes one step, and repeats them all.
"""

from collections import deque
from copy import deepcopy
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

import numpy as np

from moderation.policies.parts.learning.learner import Learner, LiveLearner
from moderation.policies.parts.reviewing.verdicts import ErrorRates, Verdict
from moderation.runtime.compiled import machine_code


@dataclass(slots=True)
class Step:
    """A verdict, or one of the few arrivals that change the mixture. Only a verdict has `values`."""

    job: int
    place: list[int]
    inputs: list[float]
    values: list[float] | None = None
    verdict: Verdict | None = None
    teaches: bool = False
    alarmed: bool = False


_fields_of = attrgetter(*(field.name for field in fields(Step)))


class Relearner(LiveLearner):
    def __init__(self, learner: Learner) -> None:
        super().__init__(learner)
        self._checkpoint, self._steps = deepcopy(self.learner), deque[Step]()
        self._handle_change = machine_code(Learner.handle_change, self.learner, 0, 0, True)

    def predict_arrival(self, job: int, values: np.ndarray) -> tuple[float, ...]:
        learner, prediction = self.learner, super().predict_arrival(job, values)
        if self._steps and learner.has_handled(job):
            place = [job, job] if learner.model() == job else learner.place_in_the_stream()
            self._steps.append(Step(job, place, self.row[0].tolist(), alarmed=bool(learner.was_alarmed_by(job))))
        return prediction

    def review(self, job: int, values: np.ndarray, verdict: Verdict, teaches: bool) -> None:
        if not self._steps:
            _copy(_learnt(self.learner), self._checkpoint)
        super().review(job, values, verdict, teaches)
        place = self.learner.place_in_the_stream()
        self._steps.append(Step(job, place, self.row[0].tolist(), list(values), verdict, teaches))

    def latest_verdict_on(self, job: int) -> Step:
        return next(step for step in reversed(self._steps) if step.job == job and step.verdict)

    def relearn(self) -> None:
        """Go back to the checkpoint, and repeat the steps as they now are."""
        place = self.learner.place_in_the_stream()
        _copy(_learnt(self._checkpoint), self.learner)
        for step in self._steps:
            self._repeat(step, self.learner)
        self.learner.move_to(place)

    def settle(self) -> None:
        """Move the checkpoint past the oldest verdict, which can then no longer be corrected."""
        self._repeat(self._steps.popleft(), self._checkpoint)
        while self._steps and self._steps[0].verdict is None:
            self._repeat(self._steps.popleft(), self._checkpoint)

    def jobs(self) -> set[int]:
        """Return the jobs of whose vectors a step has the principal components."""
        first = self.learner.inputs.of_scores()
        return {step.job for step in self._steps if any(step.inputs[first:])}

    def forget_vector(self, job: int) -> None:
        first = self.learner.inputs.of_scores()
        for step in self._steps:
            if step.job == job:
                step.inputs[first:] = [0.0] * len(step.inputs[first:])

    def saved(self) -> dict[str, Any]:
        checkpoint = [array.tolist() for array in _learnt(self._checkpoint)] if self._steps else None
        return {"checkpoint": checkpoint, "steps": list(map(_fields_of, self._steps))}

    def restore(self, saved: dict[str, Any]) -> None:
        self._steps = deque(Step(*one) for one in saved["steps"])
        for step in self._steps:
            if step.verdict:
                flagged, flags, approvals, rates = step.verdict
                step.verdict = Verdict(flagged, flags, approvals, ErrorRates(*rates))
        if self._steps:
            _copy(saved["checkpoint"], self._checkpoint)

    def _repeat(self, step: Step, learner: Learner) -> None:
        learner.move_to(step.place)
        learner.inputs.table[0] = step.inputs
        if step.verdict is None:
            self._handle_change(learner, step.job, 0, step.alarmed)
        else:
            self._values[:] = step.values
            self._review(learner, step.job, self._values, step.verdict, step.teaches)


def _learnt(learner: Learner) -> list[np.ndarray]:
    """Return the arrays that a step can change. Their order is part of the service's stored format."""
    posterior, mixture = learner.posterior, learner.mixture
    components = [mixture.weights, mixture.covariances, mixture.shares, mixture.births]
    return [posterior.weights, posterior.covariance, *components, learner.counts]


def _copy(arrays: list[Any], learner: Learner) -> None:
    for array, own in zip(arrays, _learnt(learner), strict=True):
        own[:] = array
