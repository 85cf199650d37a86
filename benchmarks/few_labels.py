"""How well estimates from few labels cover the fully labelled result, how wide they are, and what they cost.

python -m benchmarks.few_labels DATA

DATA is a folder with the real files that data/README.md describes. Each table is printed as Markdown.
"""

import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

from benchmarks.measuring import race, run_command
from benchmarks.printing import print_tables
from benchmarks.streams import Rows, Tables, distorted, offline_tables, read_streams
from moderation import ModerationError, plan, replay, sample
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic
from moderation.presenting.text import ends_of

_RATIO, _RUNS = 0.03, 20
_POLICIES = ["colbacid", "calibrated", "ai-only"]
_STAFF: dict[str, Any] = {"comments_per_day": 1_000_000, "reviews_per_reviewer": 800, "policies": "calibrated"}
Labelling = Callable[[pd.DataFrame, int], pd.DataFrame]
"""This takes a labelled table and a seed, and returns a file of labels for some of its rows."""
OFFLINE = offline_tables()


def main(data: Path, draws: int = 100, only: str = "") -> None:
    tables = {name: table.filter(regex="^(label|score_)") for name, table in read_streams(data).items()}
    print_tables((samples, distortions, logs, widths, headcounts, comments, cost), tables, draws, only)


def samples(tables: Tables, draws: int) -> Rows:
    """The labels are drawn by `moderation sample`.

    Each cell has the percent of draws whose interval covers the fully labelled result, and the mean half-width.
    """
    for name in OFFLINE:
        for size in (500, 2000):
            row = _coverage(tables[name], tables[OFFLINE[name]], partial(_sampled, size), draws)
            yield {"stream": name, "labels": f"{size:,}"} | row


def distortions(tables: Tables, draws: int) -> Rows:
    """The labels are drawn by `moderation sample` from distorted scores. The offline table is left as it is.

    Each cell has the percent of draws whose interval covers the fully labelled result, and the mean half-width.
    """
    for name in OFFLINE:
        for how, table in distorted(tables[name]).items():
            for size in (500, 2000):
                row = _coverage(table, tables[OFFLINE[name]], partial(_sampled, size), draws)
                yield {"stream": f"{name}, {how}", "labels": f"{size:,}"} | row


def logs(tables: Tables, draws: int) -> Rows:
    """The labels come from a review log.

    A log has half of the rows whose largest score is from 0.2 to 0.8 and 1% of the others, or 1,000 rows at random.
    Each cell has the percent of draws whose interval covers the fully labelled result, and the mean half-width.
    """
    for name in OFFLINE:
        for kind, labelling in {
            "band and audits": partial(_logged, 0.5, 0.01),
            "random": partial(_logged_at_random, 1000),
        }.items():
            yield {"stream": name, "log": kind} | _coverage(tables[name], tables[OFFLINE[name]], labelling, draws)


def widths(tables: Tables, draws: int) -> Rows:
    """There are 1,000 labels, drawn by `moderation sample` or uniformly, and the default of 50 runs.

    Each cell has the percent of draws whose interval covers the fully labelled result, and the mean half-width.
    """
    for kind, labelling in {"moderation sample": partial(_sampled, 1000), "uniform": partial(_uniform, 1000)}.items():
        yield {"stand-in": kind} | _coverage(tables["stand-in"], tables["Wikipedia"], labelling, draws, runs=50)


def headcounts(tables: Tables, draws: int) -> Rows:
    """These are the reviewers that calibrated needs for a million comments a day, at 800 reviews each.

    This table uses a fifth as many draws as the others.
    """
    cases = {"1,000 sampled": partial(_sampled, 1000), "log of 0.2 to 0.8": partial(_logged, 1, 0)}
    cases["the same, and 1 in 10,000 others"] = partial(_logged, 1, 0.0001)
    cases["the same, and 1 in 100 others"] = partial(_logged, 1, 0.01)
    for name, target in {"stand-in": 5, "Wikipedia": 3, "identity": 7}.items():
        planned: Callable[..., pd.DataFrame] = partial(plan, **_STAFF, target_pct=target, runs=_RUNS)
        truth, hidden = planned(tables[name])["reviewers"].item(), tables[name].drop(columns="label")
        for kind, labelling in cases.items():
            answers = _answers(partial(planned, hidden), (labelling(tables[name], one) for one in range(draws // 5)))
            yield {"stream": name, "target": target, "fully labelled": truth, "labels": kind} | _ranges(answers, truth)


def comments(tables: Tables, draws: int) -> Rows:
    """Plans on 10,000 rows drawn from Wikipedia with replacement, all labelled. The truth is their mean headcount."""
    parts = (tables["Wikipedia"].sample(10_000, replace=True, random_state=seed) for seed in range(draws))
    plans = [plan(part, target_pct=3, **_STAFF) for part in parts]
    heads = pd.concat(plans)["reviewers"]
    yield {"headcounts": f"{heads.min()} to {heads.max()}", "mean": f"{heads.mean():.1f}"} | _ranges(
        plans, heads.mean()
    )


def cost(tables: Tables, draws: int) -> Rows:
    """A million synthetic rows with 2,000 labels, against the same rows with all their labels. Medians of three."""
    with tempfile.TemporaryDirectory() as name:
        files = write_synthetic(SyntheticSettings(online_rows=1_000_000), folder := Path(name))
        table = pd.read_parquet(files["online"])
        _sampled(2000, table, 0).to_csv(folder / "labels.csv", index=False)
        table.drop(columns="label").to_parquet(folder / "hidden.parquet")
        table.drop(columns="label").to_csv(folder / "hidden.csv", index=False)
        for options in (["--offline", files["offline"]], ["--policy", "ai-only", "--review-ratio", _RATIO]):
            run = partial(run_command, folder, "replay", *options)
            estimated = partial(run, "--labels", "labels.csv", "--estimate")
            racers: dict[str, Any] = {"all": partial(run, files["online"]), "few": partial(estimated, "hidden.parquet")}
            seconds = race(racers, 3)
            yield {
                "replay": "the default policies and ratios" if len(options) == 2 else "ai-only at one ratio",
                "all labels": f"{seconds['all']:.1f} s",
                "2,000 labels": f"{seconds['few']:.1f} s",
                "ratio": f"{seconds['few'] / seconds['all']:.2f}",
                "peak from Parquet": f"{estimated('hidden.parquet'):.2f} GB",
                "from CSV": f"{estimated('hidden.csv'):.2f} GB",
            }


def _coverage(table: pd.DataFrame, offline: pd.DataFrame, labelling: Labelling, draws: int, runs: int = _RUNS) -> dict:
    replayed = partial(replay, offline=offline, policies=_POLICIES, review_ratios=_RATIO, regardless=True)
    truth = replayed(table, runs=200).assign(violating_pct=100 * table["label"].mean())
    files = (labelling(table, seed) for seed in range(draws))
    answers = _answers(partial(replayed, table.drop(columns="label"), runs=runs), files)
    measures = {policy: (place, "misclassified_pct") for place, policy in enumerate(_POLICIES)}
    measures |= {"gap of calibrated": (1, "gap"), "violating": (0, "violating_pct")}
    cells = {}
    for heading, (place, measure) in measures.items():
        low, high = np.array([one[ends_of(one, measure)].iloc[place] for one in answers if one is not None]).T
        covered = np.count_nonzero((low <= truth[measure][place]) & (truth[measure][place] <= high))
        cells[heading] = f"{100 * covered / draws:.0f} ({np.mean(high - low) / 2:.2f})"  # A refusal counts as a miss.
    return {"refused": sum(one is None for one in answers)} | cells


def _answers(ask: Callable[..., pd.DataFrame], files: Iterable[pd.DataFrame]) -> list[pd.DataFrame | None]:
    """Return the answer from each file of labels, or None where it is refused."""
    answers = list[pd.DataFrame | None]()
    for seed, labels in enumerate(files):
        try:
            answers.append(ask(labels=labels, estimate=True, seed=seed))
        except ModerationError:
            answers.append(None)
    return answers


def _ranges(plans: list[Any], truth: float) -> dict[str, Any]:
    if not (answered := [one for one in plans if one is not None]):
        return {"refused": len(plans)}
    low, high = pd.concat(answered)[["reviewers_ci_low", "reviewers_ci_high"]].astype(float).fillna(np.inf).to_numpy().T
    covered = np.count_nonzero((low - 1 < truth) & (truth <= high))  # Headcounts are rounded up.
    usual = f"{np.median(low):.0f} to {np.median(high):.0f}"
    return {"refused": len(plans) - len(answered), "cover": covered, "miss": len(low) - covered, "median range": usual}


def _sampled(size: int, table: pd.DataFrame, seed: int) -> pd.DataFrame:
    chosen = sample(table.filter(like="score_"), size=size, seed=seed)
    return chosen.assign(label=table["label"].to_numpy()[chosen["row"] - 1])


def _uniform(size: int, table: pd.DataFrame, seed: int) -> pd.DataFrame:
    return _logged_at_random(size, table, seed).assign(sampling_probability=size / len(table))


def _logged_at_random(size: int, table: pd.DataFrame, seed: int) -> pd.DataFrame:
    return _labels_of(table, _random(seed).permutation(len(table))[:size])


def _logged(in_band: float, elsewhere: float, table: pd.DataFrame, seed: int) -> pd.DataFrame:
    chances = np.where(table.filter(like="score_").max(axis=1).between(0.2, 0.8), in_band, elsewhere)
    return _labels_of(table, np.flatnonzero(_random(seed).random(len(table)) < chances))


def _random(seed: int) -> np.random.Generator:
    """Return a generator that is not the plain seed's, which may be the one that made the stand-in."""
    return np.random.default_rng([seed, 1])


def _labels_of(table: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"row": rows + 1, "label": table["label"].to_numpy()[rows]})


if __name__ == "__main__":
    typer.run(main)
