"""The review service: a desk behind HTTP routes, with everything that it acknowledges in one SQLite file."""
