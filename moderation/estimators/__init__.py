"""Estimates of the chance that a comment violates, learnt from reviews."""
