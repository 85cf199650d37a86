"""One module for each figure of the registry. It says how the figure looks, and what the paper claims of it."""
