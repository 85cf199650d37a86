"""From comments to toxicity scores."""
