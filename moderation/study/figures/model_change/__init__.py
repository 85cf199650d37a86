"""Misclassifications over time, through a change of the model. Not in the paper."""
