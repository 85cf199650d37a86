"""Misclassifications against the share of violations that reviewers miss. Not in the paper."""
