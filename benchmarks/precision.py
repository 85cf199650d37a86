"""What each reduced precision does to the scores of Detoxify's original, and to the final table.

python -m benchmarks.precision DATA_FOLDER OUT_FOLDER

The scores tables and their shards stay in OUT_FOLDER.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import typer

from benchmarks.materials import CIVIL, MODEL, WIKIPEDIA, read
from moderation import published
from moderation.advice.inputs import Inputs
from moderation.formats.stored import read_stored
from moderation.params import Params
from moderation.presenting.statistics import interval
from moderation.presenting.text import pipe_table
from moderation.reading.comments import read_comments
from moderation.reading.layout import Layout
from moderation.runtime.files import write_text
from moderation.scoring.drift import Drift, measure_drift
from moderation.scoring.interface import Hardware
from moderation.scoring.run import score_to_file
from moderation.scoring.settings import ModelSettings, Precision
from moderation.scoring.shards.store import ShardPlaces
from moderation.scoring.transformer.processor import has_bfloat16, has_int8
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup


def main(data: Path, out: Path) -> None:
    labelled = read(data / WIKIPEDIA).merge(read(data / "test_labels.csv.zip"))
    write_text(out / WIKIPEDIA, labelled.to_csv(index=False))
    exact, _ = _setup(data, "float32", out)
    before = _replay(exact)
    able: dict[Precision, bool] = {"bfloat16": has_bfloat16(), "int8": has_int8(), "screened": has_int8()}
    columns = {name: _measures(exact, before, *_setup(data, name, out)) for name in able if able[name]}
    print(exact.study.source)
    print(f"Largest score: {exact.online.values.max():.4f}. Auto-delete threshold: {exact.context.threshold:.5f}.")
    print(f"Comments above it: {_above(exact).sum()} of {len(exact.online):,}.")
    print(pipe_table(pd.DataFrame(columns).rename_axis("measure").reset_index()))


def _measures(exact: Setup, before: pd.DataFrame, reduced: Setup, checked: Drift) -> dict[str, str]:
    whole = measure_drift(exact.online.scores.heads, reduced.online.scores.heads)
    gaps = before.assign(gap=_replay(reduced)["misclassified_pct"] - before["misclassified_pct"])
    changes = interval(gaps, ["policy", "review_ratio"], "gap")
    worst = changes.iloc[int(changes["mean"].abs().argmax())]
    moves = np.abs(reduced.online.values - exact.online.values)
    rebinned = (reduced.online.positions != exact.online.positions).any(axis=1)
    return {
        "Largest move of a score, and of its log-odds": f"{whole['score']:.2g} and {whole['log_odds']:.2g}",
        "The same in the sample that a run checks": f"{checked['score']:.2g} and {checked['log_odds']:.2g}",
        "Mean move of a score": f"{moves.mean():.1e}",
        "Comments whose scores are not float32's": f"{(moves > 0).any(axis=1).mean():.0%}",
        "Comments with a score in another bin": str(rebinned.sum()),
        "Comments that cross the auto-delete threshold": str((_above(exact) != _above(reduced)).sum()),
        "Largest change in the final table, in points": "{mean:+.3f} [{ci_low:+.3f}, {ci_high:+.3f}]".format_map(worst),
    }


def _above(setup: Setup) -> np.ndarray:
    return setup.online.values.max(axis=1) > setup.context.threshold


def _replay(setup: Setup) -> pd.DataFrame:
    return setup.at_ratios(list(published.MISCLASSIFIED_PCT), published.REVIEW_RATIOS, "replaying")


def _setup(data: Path, precision: Precision, out: Path) -> tuple[Setup, Drift]:
    """Return the setup, and the drift that the scoring of the online table found."""
    settings = ModelSettings(**MODEL, precision=precision, max_drift=1e9)  # Measured here, not refused.
    files = {source: out / f"{source.stem}-{precision}.parquet" for source in (data / CIVIL, out / WIKIPEDIA)}
    for source, file in files.items():
        score_to_file(read_comments(source, Layout()), settings, file, Hardware(), ShardPlaces(out / ".shards"))
    online, offline = files.values()
    drift = read_stored(online, "scores")[1]["model"]["drift"]
    return Inputs(Params(), Repetition(published.RUNS, 0)).setup(online, offline), drift


if __name__ == "__main__":
    typer.run(main)
