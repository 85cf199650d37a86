"""The tables that we store, with their format versions and size limits, and times and rosters as values."""
