"""A policy of the replay, made fit for live use: a built-in one, or a class of a user."""
