"""The reports of the experiments on the typed model. Each module has `draw`, `brief` and `findings`."""
