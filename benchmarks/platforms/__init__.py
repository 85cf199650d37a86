"""The service as other services' callers meet it. docs/background/platforms.md has the results."""
