"""The HTTP side: tokens and limits, the routes, their metrics, and the reviewers' page."""
