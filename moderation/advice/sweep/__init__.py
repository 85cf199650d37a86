"""One policy over a grid of its parameters: running it, storing the results, and showing them."""
