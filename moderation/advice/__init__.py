"""The questions that a team asks of its own data, each with its computation and its output."""
