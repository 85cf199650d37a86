"""The tables that we store, with their format versions."""
