"""One policy over a grid of its parameters: `numbers.py` runs it, and `pages.py` shows it."""
