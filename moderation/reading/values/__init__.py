"""Step 3: convert the cells of each column to the values that its role needs."""
