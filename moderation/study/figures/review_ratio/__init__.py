"""Misclassifications against a constant review ratio (the paper's fig:80)."""
