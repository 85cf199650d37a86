"""Rosters as teams keep them: reviewers by time of day, by weekday or by date, or shifts by person."""
