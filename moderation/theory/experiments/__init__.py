"""One module for each experiment on the typed model.

`simulate` runs it and returns a `Summary`. From that, `brief` makes a short table, and `findings` yields the
verdicts. `instance`, which shows a user's own instance, has no `simulate`. `theory/figures.py` draws each.
"""
