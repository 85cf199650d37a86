"""Finished scores on disk, so that no text is scored twice."""
