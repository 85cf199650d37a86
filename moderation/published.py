"""The numbers printed in the paper."""

OFFLINE_ROWS = 63_978
ONLINE_ROWS = 97_320
ONLINE_VIOLATING_PCT = 8.2
DIMENSION = 30
RUNS = 50

REVIEW_RATIOS = (0.01, 0.02, 0.03, 0.04, 0.05)
MISCLASSIFIED_PCT = {
    "static-threshold": (7.3, 6.5, 5.8, 5.3, 4.8),
    "colbacid": (6.1, 5.5, 5.0, 4.7, 4.3),
    "bacid-offline": (6.0, 5.6, 5.2, 4.9, 4.6),
}
ROUNDING = 0.05
"""Percentages are printed to one decimal."""

EXPLORATION_LOSS = {
    "bacid-ucb-loss-weighted": 8375,
    "bacid-ucb-discounted": 8552,
    "init-explore": 9488,
    "olbacid": 8148,
}
