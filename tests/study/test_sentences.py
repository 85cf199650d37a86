"""The sentences that a report opens with."""

from types import SimpleNamespace

import pandas as pd

from moderation.study.sentences import opening


def test_the_best_policy_is_sought_among_the_papers_and_the_baselines():
    def summary(percents):
        return pd.DataFrame({"policy": list(percents), "misclassified_pct": percents.values(), "review_ratio": 0.05})

    summaries = {"review-ratio": summary({"bacid-offline": 4}), "baselines": summary({"ai-only": 5, "hindsight": 3})}
    results = SimpleNamespace(summaries=summaries, study=SimpleNamespace(online_rows=9, preview=False, synthetic=True))
    best = opening(results, pd.DataFrame(columns=["published", "verdict"]))[1]
    assert "bacid-offline has the lowest mean" in best and "the hindsight reference leaves 3.00%" in best
