"""Learning to Defer in Congested Systems (Lykouris and Weng, arXiv:2402.12237), applied to content moderation."""
