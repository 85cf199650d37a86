"""The replay loop, review capacity, measures, and repeated runs."""
