"""Dates and times as people and their programs write them."""
