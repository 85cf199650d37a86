"""The engine that runs a transformer quickly."""
