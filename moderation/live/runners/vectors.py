"""`calibrated-text`, live. A vector is turned into its principal components at once, and only those are kept.

They are kept only while their comment waits or its verdict can be corrected, since they could give its text away.
"""

from typing import Any, cast

import numpy as np

from moderation.formats.vectors import WIDTH, sketch
from moderation.live.runners.built_in import BuiltInRunner
from moderation.live.runners.lessons import CalibratedLessons
from moderation.live.runners.queues import LiveContext
from moderation.policies.built_in.calibrated import Calibrated
from moderation.policies.interface import REMOVED, Comment, Explanation, LivePolicy, Ruling
from moderation.policies.parts.learning.components import COUNT, PrincipalComponents
from moderation.policies.parts.learning.learner import LiveLearner


class VectorRunner(BuiltInRunner):
    def __init__(self, fresh: LivePolicy, context: LiveContext, components: PrincipalComponents, saved: Any) -> None:
        super().__init__(fresh, context, saved and saved["policy"])
        offline_length = context.offline.scores.origin.vector_length if context.offline and components.found else 0
        self._components, self._lengths = components, sorted({offline_length, min(offline_length, WIDTH)} - {0})
        """A vector must have one of these lengths, if there are any."""
        self.waiting: dict[int, np.ndarray] = {}
        """The components of each waiting job."""
        self._learner = cast(LiveLearner, cast(Calibrated, self.policy).learner)
        self._row = self._learner.row
        if saved:
            self._components, self._lengths = components.restored(saved["components"]), list(saved["lengths"])
            self.waiting = {job: np.reshape(own, COUNT) for job, own in saved["waiting"]}

    def lengths_for(self, job: int) -> list[int]:
        """Return the lengths that the vector of the next comment may have, or none if any will do."""
        return [] if self._learner.meets_a_new_model(job) else self._lengths

    def decide_with(self, comment: Comment, vector: np.ndarray | None) -> Explanation:
        """A comment without a vector counts as one whose vector is just what its scores predict."""
        if self._learner.meets_a_new_model(comment.job):
            self._components = PrincipalComponents.none_yet(self._components.prior_weights)
            self._lengths = []
            self.waiting.clear()
        if vector is None:
            self._recall(comment)
        else:
            self._components.arrive(self._learner.work_out(comment.values), sketch(vector[None]))
            self._lengths = [len(vector)]
        if (explanation := self.decide(comment)).admit:
            self._keep(comment)
        return explanation

    def risk_with(self, comment: Comment, vector: np.ndarray | None) -> float:
        if vector is None or self._learner.meets_a_new_model(comment.job):
            self._recall(comment)
        else:
            self._components.fill(self._learner.work_out(comment.values), sketch(vector[None]))
        return self.chances(comment)[0]

    def admit(self, comment: Comment, removed: bool) -> None:
        super().admit(comment, removed)
        self._keep(comment)

    def learn(self, comment: Comment, violating: bool) -> Ruling:
        self._recall(comment)
        if not (ruling := super().learn(comment, violating)).again:
            self.waiting.pop(comment.job, None)
        return ruling

    def correct(self, comment: Comment, violating: bool) -> Ruling:
        if (ruling := super().correct(comment, violating)).again:
            self._keep(comment)
        return ruling

    def withdraw(self, comment: Comment) -> None:
        super().withdraw(comment)
        self.waiting.pop(comment.job, None)

    def reweigh(self, comment: Comment, removed: bool) -> None:
        self._recall(comment)
        super().reweigh(comment, removed)

    def pass_over(self, comment: Comment) -> tuple[float, float, float]:
        """A copy counts as a comment whose vector is just what its scores predict."""
        self._recall(comment)
        return super().pass_over(comment)

    def priority(self, comment: Comment, removed: bool) -> float:
        self._recall(comment)
        return super().priority(comment, removed)

    def reconsider(self, comment: Comment, may_remove: bool) -> int:
        self._recall(comment)
        if (look := super().reconsider(comment, may_remove)) == REMOVED:
            self.waiting.pop(comment.job, None)
        return look

    def jobs_with_vectors(self) -> list[int]:
        """Return the jobs whose components a saved state would hold."""
        recent = self.lessons.learner.jobs() if isinstance(self.lessons, CalibratedLessons) else ()
        return sorted({*self.waiting, *recent})

    def forget(self, job: int) -> None:
        """From now on, the job counts as a comment whose vector is just what its scores predict."""
        self.waiting.pop(job, None)
        if isinstance(self.lessons, CalibratedLessons):
            self.lessons.learner.forget_vector(job)

    def saved(self) -> Any:
        self._row[0, -COUNT:] = 0
        waiting = [[job, own.tolist()] for job, own in self.waiting.items()]
        vectors = {"components": self._components.saved(), "lengths": self._lengths, "waiting": waiting}
        return {"policy": super().saved()} | vectors

    def _keep(self, comment: Comment) -> None:
        self.waiting[comment.job] = self._row[0, -COUNT:].copy()

    def _recall(self, comment: Comment) -> None:
        self._row[0, -COUNT:] = self.waiting.get(comment.job, 0)
