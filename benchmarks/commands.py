"""Whole commands, each in a process of its own: starting up, growing the stream, and all figures. Synthetic data.

python -m benchmarks.commands
"""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import typer

from benchmarks.measuring import race, run_command, timed
from moderation.datasets.settings import SyntheticSettings
from moderation.datasets.synthetic import write_synthetic

_ONLY_THE_PAPERS = """
experiments:
  baselines: {policies: [colbacid], review_ratios: [0]}
  ablation: {parts: [learning], review_ratio: 0}
  precision-floor: {policies: [colbacid], floors: [0.9]}
  reviewer-error: {policies: [colbacid], miss_rates: [0]}
  model-change: {policies: [colbacid], announced_to: []}
"""


def main(rounds: int = 3) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = partial(run_command, folder)
        small = write_synthetic(SyntheticSettings(offline_rows=1000, online_rows=1000), folder / "small")
        start = partial(run, "replay", small["online"], "--offline", small["offline"])
        start()  # Compiles, if this is the first time.
        seconds = race({"--help": partial(run, "--help"), "replay of 1,000 comments": start}, 2 * rounds + 1)
        print("Start to finish:", "; ".join(f"{command}: {taken:.2f} s" for command, taken in seconds.items()))

        racers = {}
        for rows in (100_000, 1_000_000):
            files = write_synthetic(SyntheticSettings(online_rows=rows), folder / str(rows))
            racers[f"{rows:,}"] = partial(run, "replay", files["online"], "--offline", files["offline"])
        few, many = race(dict(racers), rounds).values()
        print(f"replay of 100,000 comments: {few:.1f} s. Of a million: {many:.1f} s, {many / few:.1f} times that.")
        pd.read_parquet(files["online"]).to_csv(folder / "million.csv", index=False)
        peaks = (
            run("replay", file, "--offline", files["offline"], "--runs", 4) for file in (files["online"], "million.csv")
        )
        print("Peak memory for a million: {:.2f} GB from Parquet, {:.2f} GB from CSV.".format(*peaks))

        usual = write_synthetic(SyntheticSettings(), folder / "usual")
        (folder / "paper.yaml").write_text(_ONLY_THE_PAPERS)
        tables = usual["online"], "--offline", usual["offline"]
        taken, peak = timed(partial(run, "reproduce", *tables, "--out", "out", "--params", "paper.yaml"))
        print(f"reproduce, with the paper's four figures at its settings: {taken:.0f} s, {peak:.2f} GB.")


if __name__ == "__main__":
    typer.run(main)
