"""The names that a policy of your own may import. They stay here in later releases."""

from moderation.interface import NO_ARRIVAL, NO_JOB, Comment, Job, Policy

__all__ = ["NO_ARRIVAL", "NO_JOB", "Comment", "Job", "Policy"]
