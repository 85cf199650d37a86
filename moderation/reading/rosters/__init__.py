"""Review capacity as teams keep it: a schedule of ratios, or a roster by time of day, weekday, date or person."""
