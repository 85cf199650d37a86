"""Results from few labels, and the choice of the rows to label. docs/background/estimates.md explains the method."""
