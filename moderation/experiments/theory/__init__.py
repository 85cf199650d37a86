"""The experiments on the typed model. Each module has `simulate(repetition, reduced)`."""
