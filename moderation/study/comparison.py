"""Each published number and claim beside ours."""

from collections.abc import Iterator

import pandas as pd

from moderation import published
from moderation.formats.runs import Study
from moderation.presenting.text import with_interval
from moderation.presenting.verdicts import CLAIMED, NOT_TESTED, Finding, judge_number
from moderation.study.registry import MAIN_FIGURE, presentation_of
from moderation.study.results import Results


def compare(results: Results) -> pd.DataFrame:
    """Return the findings. Those of a study that is too small keep what was measured, but have no verdict."""
    findings = [*_table(results), *_claims(results)]
    if results.is_too_small:
        findings = [finding._replace(verdict=NOT_TESTED) for finding in findings]
    return pd.DataFrame([*_data(results.study), *findings])


def beside_published(results: Results) -> pd.DataFrame:
    """Return the main figure's summary with the paper's value, where it prints one, in the column published_pct."""
    summary = results.summaries[MAIN_FIGURE]
    ours = summary[["policy", "review_ratio", "runs", "misclassified_pct", "ci_low", "ci_high"]]
    return ours.merge(_printed(), how="left")


def _claims(results: Results) -> Iterator[Finding]:
    for name, runs in results.runs.items():
        if claims := getattr(presentation_of(name), "claims", None):
            yield from (Finding(name, statement, CLAIMED, *test) for statement, test in claims(runs, results.study))


def _printed() -> pd.DataFrame:
    table = pd.DataFrame(published.MISCLASSIFIED_PCT).assign(review_ratio=published.REVIEW_RATIOS)
    return table.melt("review_ratio", var_name="policy", value_name="published_pct")


def _data(study: Study) -> Iterator[Finding]:
    for statement, printed, ours in [
        ("Offline comments", published.OFFLINE_ROWS, study.offline_rows),
        ("Online comments", published.ONLINE_ROWS, study.online_rows),
        ("Features", published.DIMENSION, study.dimension),
    ]:
        yield Finding("data", statement, f"{printed:,}", f"{ours:,}", "matches" if ours == printed else "differs")
    rate, printed_rate = study.violating_pct, published.ONLINE_VIOLATING_PCT
    verdict = judge_number(printed_rate, rate, rate, rate)
    yield Finding("data", "Percent of online comments that violate", f"{printed_rate}", f"{rate:.2f}", verdict)


def _table(results: Results) -> Iterator[Finding]:
    for cell in _printed().merge(results.summaries[MAIN_FIGURE], how="left").to_dict("records"):
        statement = f"Percent misclassified: {cell['policy']} at ratio {cell['review_ratio']:g}"
        printed, mean, low, high = (cell[key] for key in ("published_pct", "misclassified_pct", "ci_low", "ci_high"))
        ours, verdict = "not run", NOT_TESTED
        if pd.notna(mean):
            ours, verdict = with_interval(mean, low, high, ".2f"), judge_number(printed, mean, low, high)
        yield Finding(MAIN_FIGURE, statement, f"{printed:.1f}", ours, verdict)
