"""Misclassifications against a floor on the precision of automatic removals. Not in the paper."""
