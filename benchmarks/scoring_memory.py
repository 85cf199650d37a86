"""The peak memory of `moderation score` with BERT-base, at some rows and at ten times as many. Linux only.

python -m benchmarks.scoring_memory DATA_FOLDER [BERT_VOCAB_TXT]
"""

import tempfile
from functools import partial
from pathlib import Path

import typer

from benchmarks.materials import Vocabulary, bert_base, write_texts
from benchmarks.measuring import run_command, timed


def main(data: Path, vocabulary: Vocabulary = None, rows: int = 300, precision: str = "float32") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = f"detoxify:{bert_base(vocabulary, folder)}"
        for count in (rows, 10 * rows):
            texts = write_texts(data, count, folder / "texts.parquet")
            options = ["--model", model, "--precision", precision, "--device", "cpu", "--shards", f"shards-{count}"]
            score = partial(run_command, folder, "score", "texts.parquet", "--out", "s.parquet", *options)
            seconds, peak = timed(score)
            print(f"{len(texts):,} real texts in {precision}: {peak:.2f} GB, {seconds:.0f} s")


if __name__ == "__main__":
    typer.run(main)
