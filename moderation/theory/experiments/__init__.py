"""One module for each experiment on the typed model.

`simulate` runs it and returns a `Summary`. From that, `brief` makes a short table, `draw` fills a figure and returns
its title, and `findings` yields the verdicts. `instance`, which shows a user's own instance, has no `simulate`.
"""
