"""The peak memory of `moderation score` with BERT-base, at some rows and at ten times as many. Linux only.

python -m benchmarks.scoring_memory DATA_FOLDER BERT_VOCAB_TXT
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import typer

from benchmarks.materials import bert_base, write_texts

# getrusage would count the memory that this process had when it forked.
_SCORE_AND_TELL = """
import atexit, pathlib, re
from moderation.cli.app import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]))
main()
"""


def main(data: Path, vocabulary: Path, rows: int = 500, precision: str = "float32") -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model = f"detoxify:{bert_base(vocabulary, folder)}"
        for count in (rows, 10 * rows):
            texts, started = write_texts(data, count, folder / "texts.parquet"), time.perf_counter()
            options = ["--model", model, "--precision", precision, "--device", "cpu", "--restart"]
            command = [sys.executable, "-c", _SCORE_AND_TELL, "score", "texts.parquet", "--out", "s.parquet", *options]
            kibibytes = int(subprocess.check_output(command, cwd=folder, text=True).split()[-1])
            seconds = time.perf_counter() - started
            print(f"{len(texts):,} real texts in {precision}: {kibibytes * 1024 / 1e9:.2f} GB, {seconds:.0f} s")


if __name__ == "__main__":
    typer.run(main)
