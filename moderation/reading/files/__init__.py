"""Step 1: open a file of any format, and hold its cells as an `InputTable`."""
