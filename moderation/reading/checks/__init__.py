"""Step 4: check that a table which could be read also makes sense."""
