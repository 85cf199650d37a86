"""The sentences that a report opens with, and those of its verdicts."""

from itertools import product
from types import SimpleNamespace

import pandas as pd

from moderation.study.claims import COLBACID, STATIC, ahead
from moderation.study.sentences import opening


def test_the_best_policy_is_sought_among_the_papers_and_the_baselines():
    def summary(percents):
        return pd.DataFrame({"policy": list(percents), "misclassified_pct": percents.values(), "review_ratio": 0.05})

    summaries = {"review-ratio": summary({"bacid-offline": 4}), "baselines": summary({"ai-only": 5, "hindsight": 3})}
    results = SimpleNamespace(
        summaries=summaries, is_too_small=True, study=SimpleNamespace(online_rows=9, preview=False, synthetic=True)
    )
    best = opening(results, pd.DataFrame(columns=["published", "verdict"]))[2]
    assert "bacid-offline has the lowest mean" in best and "which no queue can run, leaves 3.00%" in best


def test_a_verdict_says_where_the_claim_is_true_and_gives_its_least_favourable_case():
    percents = {0.01: (4, 8), 0.03: (4, 6), 0.05: (4.6, 5)}
    cases = product(enumerate([COLBACID, STATIC]), percents, range(2))
    rows = [(policy, percents[ratio][place], ratio, run) for (place, policy), ratio, run in cases]
    runs = pd.DataFrame(rows, columns=["policy", "misclassified_pct", "review_ratio", "run"])
    amounts = "COLBACID misclassifies 4.60% and the static threshold 5.00%"
    case = f"In the least favourable case, at review ratio 0.05, {amounts}."
    assert ahead(runs, COLBACID, STATIC, ["review_ratio"], factor=0.9) == (
        f"True at 2 of 3 review ratios. {case} So COLBACID is only 8.0% better there.",
        "fails",
    )
    assert ahead(runs, COLBACID, STATIC, ["review_ratio"])[0].endswith("is -0.400 [-0.400, -0.400] points.")
    assert ahead(runs, STATIC, COLBACID, ["review_ratio"], factor=0.9)[0].endswith("is 100.0% worse there.")
    assert ahead(runs[runs["run"] == 0], COLBACID, STATIC, ["review_ratio"])[0].startswith(
        "True at 0 of 3 review ratios, and unclear at 3."
    )
