"""The replay by the clock: comments arrive at their own times, and reviewers work in shifts."""
