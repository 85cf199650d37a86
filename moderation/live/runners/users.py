"""A user's own class, live. It need know nothing of jobs that come back, or of verdicts that come out of turn."""

from typing import Any

import numpy as np

from moderation.policies.interface import FINAL, NO_JOB, Comment, Explanation, Ruling
from moderation.policies.user_policy import UserPolicy


class UsersRunner:
    def __init__(self, policy: UserPolicy, name: str, saved: Any = None) -> None:
        self.policy, self._why = policy, f"the policy {name} says so"
        self._held: set[int] = set()
        self._returned: set[int] = set()
        """The class has let these jobs go, and they wait again."""
        self._untold: dict[int, tuple[Comment, bool]] = {}
        """A class without `hand_out` takes only the verdict on the job that it names, so others wait here."""
        if saved is not None:
            policy.restore(saved["policy"])
            self._held, self._returned = set(saved["held"]), set(saved["returned"])
            self._untold = {fields[0]: (Comment(*fields), verdict) for fields, verdict in saved["untold"]}

    def decide(self, comment: Comment) -> Explanation:
        remove, admit = self.policy.arrive(comment)
        self._tell()
        return Explanation(remove, admit, *self.chances(comment), self._why, self._why)

    def chances(self, comment: Comment) -> tuple[float, float, float]:
        """A class gives no estimate, so the largest score is taken at face value."""
        return (comment.largest_score(),) * 3

    def first(self) -> int:
        if self._returned:
            return min(self._returned)
        job = self.policy.next_review()
        return NO_JOB if job in self._held else job

    def hand_out(self, job: int) -> None:
        if self.policy.hands_out and job not in self._returned:
            self.policy.hand_out(job)
        self._returned.discard(job)
        self._held.add(job)

    def reach(self, job: int) -> None:
        """Prepare `hand_out` for a job that is not the first. The class is told only of jobs that it has named."""
        if self.policy.hands_out and job not in self._held and job not in self._returned:
            while (named := self.policy.next_review()) not in (job, NO_JOB, *self._held, *self._returned):
                self.policy.hand_out(named)
                self._returned.add(named)

    def hand_back(self, job: int) -> None:
        self._held.remove(job)
        if self.policy.hands_out:
            self._returned.add(job)

    def learn(self, comment: Comment, violating: bool) -> Ruling:
        if self.policy.hands_out:
            self.policy.learn(comment, np.bool_(violating))
        else:
            self._untold[comment.job] = comment, violating
            self._tell()
        self._held.remove(comment.job)
        return FINAL

    def correct(self, comment: Comment, violating: bool) -> Ruling:
        if comment.job in self._untold:
            self._untold[comment.job] = comment, violating
        else:
            self.policy.correct_verdict(comment, violating)
        return FINAL

    def withdraw(self, comment: Comment) -> None:
        job = comment.job
        if not (self.policy.hands_out and (job in self._held or job in self._returned)):
            self.policy.require_withdraw()
            self.policy.withdraw(job)
            self._tell()
        self._held.discard(job)
        self._returned.discard(job)

    def reweigh(self, comment: Comment, removed: bool) -> None:
        """The class keeps its order, and sees the new views with the verdict."""

    def stop_counting(self, job: int) -> None:
        """The class keeps its own count."""

    def first_held(self) -> int:
        return NO_JOB

    def findings(self) -> dict[str, float]:
        return {}

    def saved(self) -> dict[str, Any]:
        jobs = {"held": sorted(self._held), "returned": sorted(self._returned), "untold": list(self._untold.values())}
        return jobs | {"policy": self.policy.saved()}

    def _tell(self) -> None:
        """Give the class each verdict that was held back, for as long as it names a job that has one."""
        while self._untold and (job := self.policy.next_review()) in self._untold:
            comment, violating = self._untold.pop(job)
            self.policy.learn(comment, np.bool_(violating))


class SuccessorRunner(UsersRunner):
    """A user's class that has taken over from another policy. It counts its jobs from 0, as it does everywhere.

    It knows nothing of the jobs that it has inherited. They go to the reviewers first, and it is told nothing of them.
    """

    def __init__(self, policy: UserPolicy, name: str, saved: dict[str, Any]) -> None:
        super().__init__(policy, name, saved["own"])
        self._first_job, self._inherited = saved["first_job"], set(saved["inherited"])
        """These are the inherited jobs that no reviewer holds."""

    def decide(self, comment: Comment) -> Explanation:
        return super().decide(self._own(comment))

    def first(self) -> int:
        if self._inherited:
            return min(self._inherited)
        return NO_JOB if (job := super().first()) == NO_JOB else job + self._first_job

    def hand_out(self, job: int) -> None:
        if job < self._first_job:
            self._inherited.discard(job)
        else:
            super().hand_out(job - self._first_job)

    def reach(self, job: int) -> None:
        if job >= self._first_job:
            super().reach(job - self._first_job)

    def hand_back(self, job: int) -> None:
        if job < self._first_job:
            self._inherited.add(job)
        else:
            super().hand_back(job - self._first_job)

    def learn(self, comment: Comment, violating: bool) -> Ruling:
        return super().learn(self._own(comment), violating)

    def correct(self, comment: Comment, violating: bool) -> Ruling:
        return super().correct(self._own(comment), violating)

    def withdraw(self, comment: Comment) -> None:
        if comment.job < self._first_job:
            self._inherited.discard(comment.job)
        else:
            super().withdraw(self._own(comment))

    def saved(self) -> dict[str, Any]:
        return {"own": super().saved(), "first_job": self._first_job, "inherited": sorted(self._inherited)}

    def _own(self, comment: Comment) -> Comment:
        return comment._replace(job=comment.job - self._first_job)
