"""The review service: a live policy behind HTTP routes, with everything that it acknowledges in one SQLite file."""
