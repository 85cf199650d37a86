"""One module for each experiment on the typed model. It has `simulate`, `draw`, `brief` and `findings`."""
