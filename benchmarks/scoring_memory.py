"""The peak memory of `moderation score` with Detoxify's original, at some rows and at ten times as many. Linux only.

python -m benchmarks.scoring_memory DATA_FOLDER
"""

import tempfile
from functools import partial
from pathlib import Path

import typer

from benchmarks.materials import MODEL, write_texts
from benchmarks.measuring import run_command, timed


def main(data: Path, rows: int = 300, precision: str = "float32") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = "--model", MODEL["spec"], "--source", MODEL["source"]
        for count in (rows, 10 * rows):
            texts = write_texts(data, count, folder / "texts.parquet")
            options = [*model, "--precision", precision, "--device", "cpu", "--shards", f"shards-{count}"]
            score = partial(run_command, folder, "score", "texts.parquet", "--out", "s.parquet", *options)
            seconds, peak = timed(score)
            print(f"{len(texts):,} real texts in {precision}: {peak:.2f} GB, {seconds:.0f} s")


if __name__ == "__main__":
    typer.run(main)
