"""Intervals, verdicts, the style of figures, and tables for people to read. Nothing here simulates."""
