"""What the report says in words. Each sentence is worked out from the study's numbers and settings."""

import pandas as pd

from moderation.policies.registry import HINDSIGHT
from moderation.presenting.statistics import paired_gap
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED
from moderation.study.claims import COLBACID, STATIC
from moderation.study.results import Results

_USUAL_RATIO = 0.05


def opening(results: Results, comparison: pd.DataFrame) -> list[str]:
    verdicts = comparison.loc[comparison["published"] == CLAIMED, "verdict"]
    hold, fail = ((verdicts == one).sum() for one in ("holds", "fails"))
    data = "preview's tenth of the data" if results.study.preview else f"{'synthetic ' * results.study.synthetic}data"
    claims = (
        f"On this {data}, the paper's {len(verdicts)} claims in words come "
        f"out as {hold} holding, {fail} failing and {len(verdicts) - hold - fail} open."
    )
    return [_against_the_heuristic(results), _the_best(results), claims]


def _at_one_ratio(summary: pd.DataFrame) -> pd.DataFrame:
    ratios = summary["review_ratio"]
    return summary[ratios == min(ratios, key=lambda ratio: abs(ratio - _USUAL_RATIO))]


def _against_the_heuristic(results: Results) -> str:
    rows = _at_one_ratio(results.summaries["review-ratio"]).set_index("policy")
    ratio, percents = rows["review_ratio"].iloc[0], rows["misclassified_pct"]
    start = f"With {100 * ratio:g} reviews for each 100 of the {results.study.online_rows:,} comments"
    if not {COLBACID, STATIC} <= set(rows.index):
        return f"{start}, {rows.index[0]} leaves {percents.iloc[0]:.2f}% misclassified."
    runs = results.runs["review-ratio"]
    gap = paired_gap(runs[runs["review_ratio"] == ratio], ["review_ratio"], "misclassified_pct", COLBACID, STATIC)
    return (
        f"{start}, COLBACID leaves {percents[COLBACID]:.2f}% misclassified and the static threshold "
        f"{percents[STATIC]:.2f}%, a paired gap of {cells(gap, 'mean', '+.2f')[0]} points."
    )


def _the_best(results: Results) -> str:
    summaries = [results.summaries[name] for name in ("baselines", "review-ratio") if name in results.summaries]
    rows = _at_one_ratio(pd.concat(summaries)).drop_duplicates("policy").set_index("policy")
    percents = rows["misclassified_pct"].sort_values(kind="stable")
    feasible = percents.drop(HINDSIGHT, errors="ignore")
    ratio = f"At review ratio {rows['review_ratio'].iloc[0]:g}"
    if feasible.empty:
        return f"{ratio}, the hindsight reference, which no queue can run, leaves {percents.iloc[0]:.2f}%."
    reference = f", where the hindsight reference leaves {percents[HINDSIGHT]:.2f}%" if HINDSIGHT in percents else ""
    best = f"{feasible.index[0]} has the lowest mean of the feasible policies that were run"
    return f"{ratio}, {best}, {feasible.iloc[0]:.2f}%{reference}."
