"""A floor on the precision of automatic removals. docs/background/calibrated.md gives the method and its promise."""

RISK = 0.05
"""The chance that the sequential test, or the bound on wrong removals, ever misleads."""
