"""The learner in a Moderator. Its arithmetic takes longer in Python than a call into compiled code does."""

from typing import Any

import numpy as np

from moderation.policies.interface import Comment
from moderation.policies.parts.reviewing.verdicts import NO_ERRORS, Verdict
from moderation.runtime.compiled import machine_code


class LiveLearner:
    """This calls a compiled learner, so it keeps arrays where the other parts of a live policy have lists."""

    def __init__(self, learner: Any) -> None:
        self._learner = learner = _with_arrays(learner)
        self._asdict, self.announce_change, self.model = learner._asdict, learner.announce_change, learner.model
        self._values = np.empty(max(1, (len(learner.inputs.centres) - 2) // 2))
        self._look, self._log_odds = (machine_code(one, learner, 0, self._values) for one in (_look, _log_odds))
        self._review = machine_code(_review, learner, 0, self._values, Verdict(True, 0, 0, NO_ERRORS), True)

    def look(self, comment: Comment) -> tuple[float, ...]:
        self._values[:] = comment.values
        return self._look(self._learner, comment.job, self._values)

    def log_odds(self, comment: Comment) -> tuple[float, float]:
        self._values[:] = comment.values
        return self._log_odds(self._learner, comment.job, self._values)

    def review(self, comment: Comment, verdict: Verdict, teaches: bool) -> None:
        self._values[:] = comment.values
        self._review(self._learner, comment.job, self._values, verdict, teaches)


def _with_arrays(part: Any) -> Any:
    if isinstance(part, tuple):
        return type(part)(*map(_with_arrays, part))
    return np.array(part) if isinstance(part, list) else part


# The learner reads only a comment's job and its values, so these fill in the rest.
def _look(learner: Any, job: int, values: np.ndarray) -> tuple[float, ...]:
    return learner.look(Comment(job, values, values, 1.0))


def _log_odds(learner: Any, job: int, values: np.ndarray) -> tuple[float, float]:
    return learner.log_odds(Comment(job, values, values, 1.0))


def _review(learner: Any, job: int, values: np.ndarray, verdict: Verdict, teaches: bool) -> None:
    learner.review(Comment(job, values, values, 1.0), verdict, teaches)
