"""The two Jigsaw test sets, where they come from, and the synthetic stream."""
