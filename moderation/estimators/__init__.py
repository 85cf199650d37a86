"""Estimates of a job's cost, or of the chance that a comment violates, learnt from reviews."""
