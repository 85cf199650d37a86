"""The paper's four experiments on the resampled private set, with intervals that cover the sample behind it.

python -m benchmarks.private_sample DATA_FOLDER OUT_FOLDER

The set repeats a tenth of the comments of the private test file, so a study's own intervals, which cover only the luck
of the reviews, are far too narrow. A bootstrap draws that tenth again within its two strata, repeats each comment by
its weight, and shuffles the stream.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import typer

from moderation import published
from moderation.advice.inputs import ReplayConfig
from moderation.params import load_params
from moderation.presenting.saving import save_figure
from moderation.presenting.settings import FigureSettings
from moderation.presenting.text import pipe_table, ratio_table
from moderation.runtime.console import progress
from moderation.runtime.files import write_text
from moderation.simulation.repetition import Repetition
from moderation.study.comparison import beside_published, compare
from moderation.study.registry import MAIN_FIGURE, OF_THE_PAPER
from moderation.study.results import FINAL_MEASURES, Results

SAMPLE, OFFLINE = "civil_private_sample.parquet", "wikipedia_scores.parquet"
_RESAMPLED = "Civil Comments private test set, resampled from a tenth"
_KNOWN = f"{_RESAMPLED}, of which only the comments whose seven labels are all known"
_OFFLINE_NAME, _MODEL = "Jigsaw Wikipedia test set", "Detoxify original (unitary/toxic-bert)"
_PARAMS = load_params({"experiments": {"views": {"step": 3}}})
_WITH_PUBLISHED = FigureSettings.model_validate({"published": True})
_BOOTSTRAP_RUNS = 20


class _Variant(NamedTuple):
    name: str
    sample: pd.DataFrame
    stream: pd.DataFrame
    figures: tuple[str, ...]


def main(data: Path, out: Path, bootstraps: int = 40) -> None:
    sample, offline = pd.read_parquet(data / SAMPLE), data / OFFLINE
    sizes = stratum_sizes(sample)
    known, random = sample[sample["all_labels_known"]], np.random.default_rng(0)
    variants = {
        "": _Variant(_RESAMPLED, sample, pd.read_parquet(data / "civil_private_resampled.parquet"), OF_THE_PAPER),
        "-known-labels": _Variant(_KNOWN, known, stream_of(known, sizes, random), (MAIN_FIGURE,)),
    }
    how = f"Mean of {published.RUNS} runs (seed 0), with 95% intervals from {bootstraps} bootstraps of the sample."
    for suffix, variant in variants.items():
        whole, draws = _simulate(variant, variant.stream, offline, Repetition(published.RUNS, 0)), []
        for number in progress(range(1, bootstraps + 1), "bootstraps", bootstraps):
            drawn = variant.sample.groupby("toxic_stratum").sample(frac=1, replace=True, random_state=random)
            stream = stream_of(drawn, sizes, random)
            draws.append(_simulate(variant, stream, offline, Repetition(_BOOTSTRAP_RUNS, number)).runs)
        covering = {name: pseudo_runs(runs, [one[name] for one in draws]) for name, runs in whole.runs.items()}
        results = replace(whole, runs=covering)
        tables = "\n\n".join(map(pipe_table, [ratio_table(beside_published(results)), compare(results)]))
        write_text(
            out / f"comparison{suffix}.md", f"# The paper and this study\n\n{whole.study.source} {how}\n\n{tables}\n"
        )
        print(f"{whole.study.source} {how}\n\n{tables}\n", flush=True)
        for name in results.runs if not suffix else ():
            save_figure(results.drawing(name)._replace(how=how), out / name, _WITH_PUBLISHED)


def stratum_sizes(sample: pd.DataFrame) -> pd.Series:
    """Return how many comments each stratum has in the whole file."""
    return sample.groupby("toxic_stratum")["weight"].sum().round().astype(int)


def stream_of(sample: pd.DataFrame, sizes: pd.Series, random: np.random.Generator) -> pd.DataFrame:
    """Repeat the comments of each stratum until it has its size, all equally often to within one, and shuffle them."""
    strata = sample["toxic_stratum"].to_numpy()
    rows = [np.resize(random.permutation(np.flatnonzero(strata == name)), size) for name, size in sizes.items()]
    return sample.filter(regex="^(label$|score_)").iloc[random.permutation(np.concatenate(rows))].reset_index(drop=True)


def pseudo_runs(runs: pd.DataFrame, bootstraps: list[pd.DataFrame]) -> pd.DataFrame:
    """Return a row for each point and bootstrap, such that their mean is that of the runs.

    The standard error of that mean is the bootstraps' standard deviation, for differences between policies too. So the
    study's own code, which takes these rows for runs, gives intervals and verdicts that cover the sample.
    """
    keys = [name for name in runs.columns if name not in ("run", "misclassified", *FINAL_MEASURES)]
    centre, *means = (
        one.drop(columns="run").groupby(keys, sort=False, dropna=False).mean() for one in (runs, *bootstraps)
    )
    middle = sum(means) / len(means)
    rows = (centre + (one - middle) * len(means) ** 0.5 for one in means)
    return pd.concat([one.reset_index().assign(run=run) for run, one in enumerate(rows)], ignore_index=True)


def _simulate(variant: _Variant, stream: pd.DataFrame, offline: Path, repetition: Repetition) -> Results:
    inputs = ReplayConfig(_PARAMS, repetition, online_name=variant.name, offline_name=_OFFLINE_NAME, model_name=_MODEL)
    setup = inputs.setup(stream, offline)
    return Results(setup.study, {name: _PARAMS.experiments.simulate(name, setup) for name in variant.figures})


if __name__ == "__main__":
    typer.run(main)
