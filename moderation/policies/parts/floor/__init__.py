"""A floor on the precision of automatic removals. docs/background/calibrated.md gives the method and its promise."""
