"""A floor on the precision of automatic removals. docs/switching-on.md gives the method and what it promises."""

RISK = 0.05
"""The chance that the trial, or the account, ever misleads."""
