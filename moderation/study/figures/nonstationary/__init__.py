"""Misclassifications over time while the number of reviewers changes (the paper's fig:horizon)."""
