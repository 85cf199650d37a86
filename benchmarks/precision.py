"""What reduced precision does to a trained model's scores, and to the final table. The tables stay in OUT.

python -m benchmarks.precision DATA_FOLDER MODEL_SPEC OUT_FOLDER
"""

from pathlib import Path

import numpy as np
import pandas as pd
import typer

from benchmarks.materials import CIVIL, WIKIPEDIA, read
from moderation import published
from moderation.advice.inputs import Inputs
from moderation.params import Params
from moderation.presenting.statistics import interval
from moderation.presenting.text import pipe_table
from moderation.reading.comments import read_comments
from moderation.reading.layout import Layout
from moderation.runtime.files import write_text
from moderation.scoring.interface import Hardware
from moderation.scoring.run import score_to_file
from moderation.scoring.settings import ModelSettings, Precision
from moderation.scoring.transformer.drift import measure_drift
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup


def main(data: Path, model: str, out: Path) -> None:
    labelled = read(data / WIKIPEDIA).merge(read(data / "test_labels.csv.zip"))
    write_text(out / WIKIPEDIA, labelled.to_csv(index=False))
    exact, reduced = (_setup(data, model, precision, out) for precision in ("float32", "reduced"))

    print(reduced.study.source)
    print("Largest moves:", measure_drift(exact.online.scores.heads, reduced.online.scores.heads))
    print(f"Mean move of a score: {np.abs(reduced.online.values - exact.online.values).mean():.1e}")
    print(f"Largest score: {exact.online.values.max():.4f}")
    print(
        "Comments with a score in another bin:", (reduced.online.positions != exact.online.positions).any(axis=1).sum()
    )
    print(f"Auto-delete threshold: {exact.context.threshold:.5f}, reduced {reduced.context.threshold:.5f}")
    above = [setup.online.values.max(axis=1) > setup.context.threshold for setup in (exact, reduced)]
    print(f"Comments above it: {above[0].sum()}. On its other side: {(above[0] != above[1]).sum()}")

    policies = list(published.MISCLASSIFIED_PCT)
    before, after = (setup.at_ratios(policies, published.REVIEW_RATIOS, "replaying") for setup in (exact, reduced))
    gaps = before.assign(gap=after["misclassified_pct"] - before["misclassified_pct"])
    keys = ["policy", "review_ratio"]
    table = pd.DataFrame(interval(before, keys, "misclassified_pct")[[*keys, "mean"]]).rename(
        columns={"mean": "float32"}
    )
    table = table.merge(interval(gaps, keys, "gap").rename(columns={"mean": "change"}))
    print(f"Percent misclassified, and its paired change:\n{pipe_table(table.round(3))}")


def _setup(data: Path, model: str, precision: Precision, out: Path) -> Setup:
    settings = ModelSettings(spec=model, precision=precision, max_drift=1e9)  # Measured here, not refused.
    files = {source: out / f"{source.stem}-{precision}.parquet" for source in (data / CIVIL, out / WIKIPEDIA)}
    for source, file in files.items():
        score_to_file(read_comments(source, Layout()), settings, file, Hardware(), out / ".shards")
    online, offline = files.values()
    return Inputs(Params(), Repetition(published.RUNS, 0)).setup(online, offline)


if __name__ == "__main__":
    typer.run(main)
