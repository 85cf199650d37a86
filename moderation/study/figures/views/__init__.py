"""Legitimate comments get P views and violating ones get one (the paper's fig:selective)."""
