"""LIKELY_TO_REJECT against TOXICITY, by Perspective's routes alone: `python -m benchmarks.platforms.learning DATA`.

The server's model looks up the scores that Detoxify has given each text. With --real-weights, it runs Detoxify.
"""

import os
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import typer

from benchmarks.platforms.callers import analyze, suggest, values_in
from benchmarks.service.server import TOKENS, Client, Server
from moderation.presenting.text import pipe_table

_STREAM = "CIVIL_REAL_20K"
_FEEDBACK = {"every comment": (1.0, 1.0), "a random 5%": (0.05, 1.0), "risks above 0.5": (0.0, 0.5)}
"""The moderators judge this share of the comments, and all those above this risk."""


@cache
def _scores() -> pd.DataFrame:
    table = pd.read_parquet(os.environ[_STREAM]).set_index("text")
    return table.filter(like="score_").rename(columns=lambda name: name[6:])


def looked_up(texts: list[str]) -> dict[str, list[float]]:
    """The service's own first text is unknown, and gets scores of 0."""
    return {str(head): scores.tolist() for head, scores in _scores().reindex(texts, fill_value=0.0).items()}


def _later_half(client: Client, table: pd.DataFrame, share: float, above: float) -> pd.DataFrame:
    random, values = np.random.default_rng(0), []
    for text, label in zip(table["text"], table["label"], strict=True):
        values.append(values_in(analyze(client, text, "TOXICITY", "LIKELY_TO_REJECT")))
        if random.random() < share or values[-1]["LIKELY_TO_REJECT"] > above:
            assert suggest(client, text, bool(label)).status == 200
    return pd.DataFrame(values).assign(label=table["label"].to_numpy(bool))[len(table) // 2 :]


def main(data: Path, real_weights: bool = False, only: str = "") -> None:
    stream, rows = (data / "civil_real_20k.parquet").resolve(), []
    environment = TOKENS | {_STREAM: str(stream), "PYTHONPATH": os.fspath(Path.cwd())}
    model = (
        ["detoxify:original", "--source", "hub"] if real_weights else ["python:benchmarks.platforms.learning:looked_up"]
    )
    for name in (one for one in _FEEDBACK if only in one):
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(Path(folder), "--model", *model, "--speak", "perspective", tokens=environment) as server,
        ):
            later = _later_half(client := Client(server.port), pd.read_parquet(stream), *_FEEDBACK[name])
            counts = client("/v1/stats").body
        row = {"feedback on": name, "verdicts": counts["verdicts_elsewhere"], "learnt": counts["learnt_from_elsewhere"]}
        for attribute, threshold in ("LIKELY_TO_REJECT", 0.5), ("TOXICITY", 0.5), ("TOXICITY", 0.8):
            row[f"{attribute} at {threshold}"] = ((later[attribute] > threshold) != later["label"]).sum()
        rows.append(row)
        print(f"Mistakes on the later {len(later):,} comments:\n\n{pipe_table(pd.DataFrame(rows))}\n", flush=True)


if __name__ == "__main__":
    typer.run(main)
