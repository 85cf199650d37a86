"""How `calibrated` does under a floor on precision, erring reviewers, a changing model and odd views.

python -m benchmarks.switching_on DATA

DATA is a folder with the real files that data/README.md describes. Each table is printed as Markdown.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from benchmarks.printing import print_tables
from benchmarks.streams import Rows, Tables, distorted, offline_tables, read_streams
from moderation import replay
from moderation.advice.inputs import ReplayConfig
from moderation.params import Params
from moderation.policies.choice import ESTIMATING, NO_CHANGE_DETECTION, TRUSTING
from moderation.presenting.statistics import student_radius
from moderation.reading import ReplayLayout
from moderation.simulation.hindsight import fitted_chances, most_at_precision
from moderation.simulation.repetition import Repetition
from moderation.study.experiments import PAPER_POLICIES

PLAIN = "calibrated(calibrated_without=[prior-choice, change-detection, view-scale])"
ONE_OPINION = "calibrated(calibrated_without=[second-opinions])"
OFFLINE = offline_tables("resampled")
_HALF = 48_000


def main(data: Path, runs: int = 100, only: str = "") -> None:
    measures = floor, erring, estimates, change, poor_model, views
    print_tables(measures, read_streams(data, "resampled"), runs, only, f"Means of {runs} runs.")


def floor(tables: Tables, runs: int) -> Rows:
    """This is calibrated under a floor on precision, at review ratio 0.03.

    The best threshold is on the largest score or on hindsight's fit, whichever removes more.
    """
    streams = {name: (table, OFFLINE.get(name)) for name, table in tables.items()}
    for name in ("resampled", "Wikipedia"):
        streams |= {f"{name}, {how}": (table, OFFLINE[name]) for how, table in distorted(tables[name]).items()}
    streams["Wikipedia, then resampled"] = _joined(tables["Wikipedia"], tables["resampled"]), None
    streams["resampled, then Wikipedia"] = _joined(tables["resampled"], tables["Wikipedia"]), None
    for name, (online, known) in streams.items():
        stream = (
            ReplayConfig(Params(), Repetition(1, 0), ReplayLayout().but(regardless=True)).setup(online, None).stream
        )
        rankings = stream.columns.values.max(axis=1), fitted_chances(stream)
        for least in (0.8, 0.9):
            best = max(most_at_precision(ranking, stream.violating, least).sum() for ranking in rankings)
            options = {"min_precision": least, "regardless": True}
            row = _results(online, tables.get(known or ""), ["calibrated"], 0.03, runs, **options).iloc[0]
            yield {
                "stream": name,
                "floor": least,
                "met": f"{row['precision_met_pct']:.0f}%",
                "precision": f"{row['removal_precision']:.3f}".replace("nan", ""),
                "removals": f"{row['removals']:,.0f}",
                "best threshold": f"{best:,}",
                "share": f"{row['removals'] / best:.2f}" if best >= 2000 else "",
                "misclassified %": f"{row['misclassified_pct']:.2f}",
            }


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table[["label", "score_toxicity"]][:_HALF] for table in (first, second)], ignore_index=True)


def _erring(tables: Tables) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame | None, dict[str, Any]]]:
    for miss, false_alarm in [(0.1, 0.02), (0.4, 0.05)]:
        rates = {"miss_rate": miss, "false_alarm_rate": false_alarm}
        yield f"resampled, {miss:.0%} and {false_alarm:.0%}", tables["resampled"], tables["Wikipedia"], rates
    yield "tweets, their raters", tables["tweets"], None, {"votes": "votes"}


def erring(tables: Tables, runs: int) -> Rows:
    """Percent misclassified at ratio 0.05, by the reviewers' miss and false-alarm rates."""
    policies = ["ai-only", "static-threshold", "colbacid", TRUSTING, ONE_OPINION, ESTIMATING, "calibrated", "hindsight"]
    for policy in policies:
        row = {"policy": policy}
        for name, online, known, options in _erring(tables):
            offline = tables["Wikipedia"] if policy in PAPER_POLICIES else known
            row[name] = f"{_results(online, offline, [policy], 0.05, runs, **options)['misclassified_pct'].item():.2f}"
        yield row


def estimates(tables: Tables, runs: int) -> Rows:
    """The rates as estimated by the end of a run at ratio 0.05, with the standard deviation over the runs."""
    for name, online, known, options in _erring(tables):
        both = _results(online, known, [ESTIMATING], 0.05, runs, **options).iloc[0]
        row = {"stream and rates": name, "reviews": f"{both['reviews_used']:,.0f}"}
        for rate in ("miss_rate", "false_alarm_rate"):
            mean = both[f"estimated_{rate}"]
            spread = (both[f"estimated_{rate}_ci_high"] - mean) / student_radius(1.0, runs)
            row |= {rate: f"{both[rate]:.3f}", f"estimated {rate}": f"{mean:.3f} ± {spread:.3f}"}
        yield row


def change(tables: Tables, runs: int) -> Rows:
    """Each cell has the points behind hindsight, which is fitted on each half of the stream.

    The review ratio is 0.01, with the toxicity head and no offline table. The three parts are the prior's choice,
    change detection and the view scale.
    """
    for first, second in [("resampled", "Wikipedia"), ("Wikipedia", "resampled")]:
        policies = ["hindsight", f"{PLAIN[:-1]}, change_at=[])", f"{NO_CHANGE_DETECTION[:-1]}, change_at=[])"]
        policies += ["calibrated(change_at=[])", "calibrated"]
        gaps = _results(_joined(tables[first], tables[second]), None, policies, 0.01, runs, change_at=_HALF + 1)["gap"]
        names = "without the three parts", "not watching", "noticing", "announced"
        yield {"stream": f"{first}, then {second}"} | dict(zip(names, gaps[1:].map("{:.2f}".format), strict=True))


def poor_model(tables: Tables, runs: int) -> Rows:
    """Each cell has calibrated's points behind hindsight at a review ratio.

    In brackets is the same without the prior's choice, change detection and the view scale.
    """
    for name in ("insults", "tweets", *OFFLINE):
        row = {"stream": name}
        for ratio in (0.01, 0.02, 0.03, 0.04, 0.05):
            known = tables.get(OFFLINE.get(name, ""))
            gaps = _results(tables[name], known, ["hindsight", "calibrated", PLAIN], ratio, runs)["gap"]
            row[f"{ratio:g}"] = f"{gaps['calibrated']:.2f} ({gaps[PLAIN]:.2f})"
        yield row


def views(tables: Tables, runs: int) -> Rows:
    """This is calibrated on the resampled private set at review ratio 0.03, with other views.

    In brackets is the same without the prior's choice, change detection and the view scale.
    """
    online = tables["resampled"]
    varied = np.random.default_rng(0).lognormal(0, 1.5, len(online))
    one_zero = np.append(0.0, np.ones(len(online) - 1))
    cases: dict[str, Any] = {"1": 1, "1,000": 1000, "1, but one 0": one_zero}
    for name, counts in (cases | {"varied": varied, "varied × 1,000": 1000 * varied}).items():
        rows = _results(online.assign(views=counts), tables["Wikipedia"], ["calibrated", PLAIN], 0.03, runs)
        yield {"views": name} | {
            key: "{:{style}} ({:{style}})".format(*rows[key], style=style)
            for key, style in [("misclassified_pct", ".2f"), ("backlog", ",.0f")]
        }


def _results(online: Any, offline: Any, policies: list[str], ratio: float, runs: int, **options: Any) -> pd.DataFrame:
    return replay(online, offline, policies=policies, review_ratios=ratio, runs=runs, **options).set_index("policy")


if __name__ == "__main__":
    typer.run(main)
