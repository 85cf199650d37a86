"""Several toxicity models side by side on the same comments."""
