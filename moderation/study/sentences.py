"""What the report says in words. Each sentence is worked out from the study's numbers and settings."""

import pandas as pd

from moderation import published
from moderation.policies.registry import CALIBRATED_TEXT, HINDSIGHT, REFERENCES
from moderation.presenting.statistics import paired_gap
from moderation.presenting.text import cells
from moderation.presenting.verdicts import CLAIMED
from moderation.study.claims import COLBACID, STATIC
from moderation.study.figures.text_vectors import SAVED
from moderation.study.registry import MAIN_FIGURE, TEXT_FIGURE
from moderation.study.results import LEAST_OFFLINE_ROWS, LEAST_ONLINE_ROWS, Results

_USUAL_RATIO = 0.05


def opening(results: Results, comparison: pd.DataFrame) -> list[str]:
    """Return two sentences on the paper's results, one on all the policies that were run, and any on the vectors."""
    with_text = _with_text(results)
    best = _the_best(results, bool(with_text))
    return [_against_the_heuristic(results), _the_claims(results, comparison), best, *with_text]


def too_small(results: Results) -> str:
    """Return why the study has no verdicts, or nothing if it has them."""
    if not results.is_too_small:
        return ""
    return (
        f"This study has {results.study.online_rows:,} online and {results.study.offline_rows:,} offline comments, and "
        f"the paper has {published.ONLINE_ROWS:,} and {published.OFFLINE_ROWS:,}. With so few, the policies have too "
        "little to learn from, and chance decides which is ahead. So these numbers neither confirm nor refute the "
        f"paper. A verdict takes at least {LEAST_ONLINE_ROWS:,} online and {LEAST_OFFLINE_ROWS:,} offline comments."
    )


def _at_one_ratio(summary: pd.DataFrame) -> pd.DataFrame:
    ratios = summary["review_ratio"]
    return summary[ratios == min(ratios, key=lambda ratio: abs(ratio - _USUAL_RATIO))]


def _against_the_heuristic(results: Results) -> str:
    rows = _at_one_ratio(results.summaries[MAIN_FIGURE]).set_index("policy")
    ratio, percents = rows["review_ratio"].iloc[0], rows["misclassified_pct"]
    start = f"With {100 * ratio:g} reviews for each 100 of the {results.study.online_rows:,} comments"
    if not {COLBACID, STATIC} <= set(rows.index):
        return f"{start}, {rows.index[0]} leaves {percents.iloc[0]:.2f}% misclassified."
    runs = results.runs[MAIN_FIGURE]
    gap = paired_gap(runs[runs["review_ratio"] == ratio], ["review_ratio"], "misclassified_pct", COLBACID, STATIC)
    return (
        f"{start}, the paper's policy COLBACID leaves {percents[COLBACID]:.2f}% misclassified and a static threshold "
        f"leaves {percents[STATIC]:.2f}%, a difference of {cells(gap, 'mean', '+.2f')[0]} points."
    )


def _the_claims(results: Results, comparison: pd.DataFrame) -> str:
    verdicts = comparison.loc[comparison["published"] == CLAIMED, "verdict"]
    if results.is_too_small:
        return f"This study has too few comments to test the paper's {len(verdicts)} claims."
    hold, fail = (int((verdicts == one).sum()) for one in ("holds", "fails"))
    whole = "synthetic data" if results.study.synthetic else "data"
    data = "preview's tenth of the data" if results.study.preview else whole
    rest = len(verdicts) - hold - fail
    counts = (
        f"{count} {verb}{'s' if count == 1 else ''}" for count, verb in [(hold, "hold"), (fail, "fail"), (rest, "stay")]
    )
    return "Of the paper's {} claims, {} on this {}, {} and {} open.".format(len(verdicts), next(counts), data, *counts)


def _the_best(results: Results, has_text: bool) -> str:
    summaries = [results.summaries[name] for name in ("baselines", MAIN_FIGURE) if name in results.summaries]
    rows = _at_one_ratio(pd.concat(summaries)).drop_duplicates("policy").set_index("policy")
    percents = rows["misclassified_pct"].sort_values(kind="stable")
    feasible, ratio = percents.drop(list(REFERENCES), errors="ignore"), f"review ratio {rows['review_ratio'].iloc[0]:g}"
    reference = "the hindsight reference, which no queue can run, leaves {:.2f}%"
    if feasible.empty:
        return f"At {ratio}, {reference.format(percents.iloc[0])}."
    among = "Counting our own policies and baselines too" if "baselines" in results.summaries else "Of all the policies"
    among = "Of the policies that see only the scores" if has_text and CALIBRATED_TEXT not in percents else among
    best = f"{among}, {feasible.index[0]} has the lowest mean at {ratio}, {feasible.iloc[0]:.2f}%"
    return f"{best}, while {reference.format(percents[HINDSIGHT])}." if HINDSIGHT in percents else f"{best}."


def _with_text(results: Results) -> list[str]:
    if (summary := results.summaries.get(TEXT_FIGURE)) is None or CALIBRATED_TEXT not in set(summary["policy"]):
        return []
    rows = _at_one_ratio(summary).set_index("policy")
    own, baseline = rows.loc[CALIBRATED_TEXT], rows.index[0]
    start = f"With the text vectors, {CALIBRATED_TEXT} leaves {own['misclassified_pct']:.2f}%"
    start += f" of the {own['comments']:,} distinct comments at review ratio {own['review_ratio']:g}"
    saving = f", and does as well as {baseline} there with {own[SAVED]:.0f}% fewer reviewers"
    return [f"{start}{saving if own[SAVED] >= 1 else ''}."]
