"""What the report says in words. Each sentence is worked out from the study's numbers and settings."""

import pandas as pd

from moderation.policies.reference import HINDSIGHT, HINDSIGHT_NOTE
from moderation.policies.settings import PolicySettings
from moderation.report.claims import COLBACID, STATIC
from moderation.report.results import Results
from moderation.report.statistics import paired_gap
from moderation.report.text import cells
from moderation.report.verdicts import CLAIMED

_USUAL_RATIO = 0.05
CAPTIONS = {
    "review-ratio": "The percent of comments still wrong at the end, against the reviews per arriving comment.",
    "nonstationary": "The comments that would stay wrong if the stream ended in each period, as capacity changes.",
    "views": "Legitimate comments get P views and violating ones get one, which draws reviews away from violations.",
    "thresholds": "The first figure again, with the auto-delete threshold at other percentiles of the offline scores.",
    "baselines": f"Not in the paper: our policy beside simple baselines. Here, {HINDSIGHT_NOTE}",
    "ablation": "Not in the paper: the paired change when calibrated loses one part. To the right, the part helps.",
}


def opening(results: Results, comparison: pd.DataFrame) -> list[str]:
    verdicts = comparison.loc[comparison["published"] == CLAIMED, "verdict"]
    hold, fail = ((verdicts == one).sum() for one in ("holds", "fails"))
    claims = (
        f"On this {'synthetic ' * results.study.synthetic}data, the paper's {len(verdicts)} claims in words come "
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
    rows = _at_one_ratio(results.summaries.get("baselines", results.summaries["review-ratio"])).set_index("policy")
    percents = rows["misclassified_pct"].sort_values(kind="stable")
    feasible = percents.drop(HINDSIGHT, errors="ignore")
    ratio = f"At review ratio {rows['review_ratio'].iloc[0]:g}"
    if feasible.empty:
        return f"{ratio}, the hindsight reference, which no queue can run, leaves {percents.iloc[0]:.2f}%."
    reference = f", where the hindsight reference leaves {percents[HINDSIGHT]:.2f}%" if HINDSIGHT in percents else ""
    best = f"{feasible.index[0]} has the lowest mean of the feasible policies that were run"
    return f"{ratio}, {best}, {feasible.iloc[0]:.2f}%{reference}."


def deviations(policy: dict[str, object]) -> list[str]:
    """The choices that shaped this study, with the values that it used."""
    usual = PolicySettings().model_dump()
    changed = ", ".join(f"{key} = {value}" for key, value in policy.items() if usual.get(key) != value)
    printed = policy["classification"] == "as_printed"
    return [
        "A comment is wrong if it was kept and violates, or removed and does not. The paper prints the reverse.",
        "A comment can be reviewed in the period in which it arrives. Priorities are fixed at admission.",
        f"The paper gives no formula for its confidence bounds. Ours have ridge {policy['ridge']} and width "
        f"{policy['width']}. The defaults, 1 and 1, were picked for their closeness to its table on a stand-in stream.",
        "COLBACID classifies as the paper prints it, by conditions that overlap."
        if printed
        else "COLBACID leaves the threshold only when its bounds agree on the sign. As printed, its rules overlap.",
        f"The static threshold {'also queues' if policy['queue_auto_deleted'] else 'does not queue'} what it removes.",
        "The paper does not name its four other thresholds, nor which Civil Comments test file it uses.",
        f"Policy settings that differ from our reading of the paper: {changed or 'none'}.",
    ]
