"""Results from few labels, and the choice of the rows to label. docs/few-labels-method.md explains the method."""
