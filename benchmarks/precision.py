"""What each reduced precision does to the scores of Detoxify's original, and to the paper's table.

python -m benchmarks.precision DATA_FOLDER OUT_FOLDER

It scores the sample of the private test file, which comes with its scores in float32. The table is that of the stream
which is resampled from it, with the Wikipedia set's float32 scores offline. Finished work stays in OUT_FOLDER.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import typer

from benchmarks.materials import MODEL
from benchmarks.private_sample import OFFLINE, SAMPLE, stratum_sizes, stream_of
from moderation import published
from moderation.advice.inputs import ReplayConfig
from moderation.formats.features import Features
from moderation.formats.stored import read_stored
from moderation.options.scoring import Precision
from moderation.params import Params
from moderation.presenting.statistics import interval
from moderation.presenting.text import pipe_table
from moderation.reading import Layout, read_comments, read_scores
from moderation.scoring.interface import Hardware
from moderation.scoring.reduced import measure_drift
from moderation.scoring.run import score_to_file
from moderation.scoring.settings import ModelSettings
from moderation.scoring.shards.store import ShardPlaces
from moderation.scoring.transformer.processor import has_bfloat16, has_int8
from moderation.simulation.repetition import Repetition
from moderation.simulation.setup import Setup


def main(data: Path, out: Path) -> None:
    able: dict[Precision, bool] = {"bfloat16": has_bfloat16(), "int8": has_int8(), "screened": has_int8()}
    exact = _setup(data, data / SAMPLE)
    columns = {name: _measures(data, _score(data, name, out), exact) for name in able if able[name]}
    print(f"Detoxify original from the hub, on {SAMPLE}. Auto-delete threshold: {exact.context.threshold:.5f}.")
    print(pipe_table(pd.DataFrame(columns).rename_axis("measure").reset_index()))


def _score(data: Path, precision: Precision, out: Path) -> Path:
    settings = ModelSettings(**MODEL).but(precision=precision, max_drift=1e9)  # Measured here, not refused.
    file = out / f"{precision}.parquet"
    score_to_file(read_comments(data / SAMPLE, Layout()), settings, file, Hardware(), ShardPlaces(out / ".shards"))
    return file


def _measures(data: Path, scores: Path, exact: Setup) -> dict[str, str]:
    before, after = (Features(read_scores(file), exact.online.bins) for file in (data / SAMPLE, scores))
    whole, checked = (
        measure_drift(before.scores.heads, after.scores.heads),
        read_stored(scores, "scores")[1]["model"]["drift"],
    )
    runs, others = _replay(exact), _replay(_setup(data, scores))
    changes = interval(
        runs.assign(gap=others["misclassified_pct"] - runs["misclassified_pct"]), ["policy", "review_ratio"], "gap"
    )
    worst, moves = changes.iloc[int(changes["mean"].abs().argmax())], np.abs(after.values - before.values)
    was_above, is_above = (one.values.max(axis=1) > exact.context.threshold for one in (before, after))
    return {
        "Largest move of a score, and of its log-odds": f"{whole['score']:.2g} and {whole['log_odds']:.2g}",
        "The same in the sample that a run checks": f"{checked['score']:.2g} and {checked['log_odds']:.2g}",
        "Mean move of a score": f"{moves.mean():.1e}",
        "Comments with a score in another bin": str((after.positions != before.positions).any(axis=1).sum()),
        f"Comments that cross the auto-delete threshold, above which {was_above.sum()} lie": str(
            (was_above != is_above).sum()
        ),
        "Largest change in the paper's table, in points": "{mean:+.3f} [{ci_low:+.3f}, {ci_high:+.3f}]".format_map(
            worst
        ),
    }


def _setup(data: Path, scores: Path) -> Setup:
    """Resample the comments with these scores. Every precision gets the same stream."""
    sample = pd.read_parquet(data / SAMPLE).assign(**pd.read_parquet(scores).filter(like="score_"))
    stream = stream_of(sample, stratum_sizes(sample), np.random.default_rng(0))
    return ReplayConfig(Params(), Repetition(published.RUNS, 0)).setup(stream, data / OFFLINE)


def _replay(setup: Setup) -> pd.DataFrame:
    return setup.at_ratios(list(published.MISCLASSIFIED_PCT), published.REVIEW_RATIOS, "replaying")


if __name__ == "__main__":
    typer.run(main)
