"""Our scoring beside stock `Detoxify.predict`, on the CPU, in one run.

python -m benchmarks.scoring_speed DATA_FOLDER BERT_VOCAB_TXT
"""

import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import torch
import typer
from detoxify import Detoxify

from benchmarks.materials import bert_base, write_texts
from benchmarks.measuring import timed
from moderation.presenting.text import pipe_table
from moderation.reading.comments import InputComments, read_comments
from moderation.reading.layout import Layout
from moderation.scoring.interface import Hardware, Request, Scorer
from moderation.scoring.models import detoxify as detoxify_model
from moderation.scoring.resumable import score_resumably
from moderation.scoring.settings import ModelSettings, Precision
from moderation.scoring.shards import Shards
from moderation.scoring.transformer.device import cpu_has_bfloat16
from moderation.scoring.transformer.products import product

STOCK_BATCH_SIZES = (1, 8, 32)
OUT_OF_THE_RACE = 1.5
"""A stock batch size that takes this many times the best one's time runs only once."""


def main(data: Path, vocabulary: Path, rows: int = 400, rounds: int = 3) -> None:
    precisions: list[Precision] = ["float32", "bfloat16"] if cpu_has_bfloat16() else ["float32"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        checkpoint, texts = bert_base(vocabulary, folder), write_texts(data, rows, folder / "texts.parquet")
        comments, stock = read_comments(folder / "texts.parquet", Layout()), Detoxify(checkpoint=str(checkpoint))
        racers = {f"stock, batches of {size}": partial(_stock, stock, texts, size) for size in STOCK_BATCH_SIZES}
        stock_names = list(racers)
        for precision in precisions:
            settings, started = ModelSettings(spec=f"detoxify:{checkpoint}", precision=precision), time.perf_counter()
            scorer = detoxify_model.load(Request(settings, Hardware("cpu"), comments.texts))
            print(f"Loading for {precision}, with its checks: {time.perf_counter() - started:.1f} s")
            racers[precision] = partial(_ours, scorer, comments, Shards(folder / "shards" / precision))

        seconds: dict[str, list[float]] = {racer: [] for racer in racers}
        scores, rates, running = {}, dict.fromkeys(precisions, 0.0), list(racers)
        for _ in range(rounds):  # In turns, so that a busy spell of the machine meets all of them.
            for racer in running:
                taken, scores[racer] = timed(racers[racer])
                seconds[racer].append(taken)
            rates = {precision: max(rate, _product_rate(precision)) for precision, rate in rates.items()}
            best = min(stock_names, key=lambda racer: median(seconds[racer]))
            running = [racer for racer in running if median(seconds[racer]) < OUT_OF_THE_RACE * median(seconds[best])]

    lengths = np.array([len(ids) for ids in stock.tokenizer(texts, truncation=True)["input_ids"]])
    table = []
    for racer, times in seconds.items():
        ratios = [theirs / ours for theirs, ours in zip(seconds[best], times, strict=False)]
        operations = _operations(lengths, stock.model.config, whole_last_layer=racer in stock_names)
        rate = rates["bfloat16" if racer == "bfloat16" else "float32"]
        table.append(
            {
                "scorer": racer,
                "comments a second": f"{len(texts) / median(times):.1f}",
                "times the best stock": f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
                "share of the product rate": f"{operations / median(times) / rate:.0%}",
                "largest difference": f"{np.abs(scores[racer] - scores[best]).max():.0e}",
            }
        )
    print(f"{len(texts)} real texts of {lengths.mean():.0f} tokens on average; BERT-base with random weights.")
    print(
        f"{torch.get_num_threads()} cores. Best product rates:", {p: f"{r / 1e9:.0f} GFLOP/s" for p, r in rates.items()}
    )
    print(pipe_table(pd.DataFrame(table)))


def _stock(model: Any, texts: list[str], size: int) -> np.ndarray:
    batches = (model.predict(texts[start : start + size]) for start in range(0, len(texts), size))
    return np.concatenate([np.column_stack(list(batch.values())) for batch in batches])


def _ours(scorer: Scorer, comments: InputComments, shards: Shards) -> np.ndarray:
    heads = score_resumably(comments, scorer, shards)
    shards.remove()
    return np.column_stack(list(heads.values()))


@torch.inference_mode()
def _product_rate(precision: str) -> float:
    """Operations a second of one large matrix product on all cores: the best try of either of torch's kernels."""
    dtype, size = getattr(torch, precision), 2048
    layer, rows = torch.nn.Linear(size, size, dtype=dtype), torch.randn(size, size, dtype=dtype)
    kernels = [layer, product([layer], dtype)]
    return 2 * size**3 / min(timed(partial(kernel, rows))[0] for kernel in kernels for _ in range(15))


def _operations(lengths: np.ndarray, config: Any, whole_last_layer: bool) -> float:
    """Of the matrix products and attention, without padding. Our last layer has only keys and values for all tokens."""
    width, layers = config.hidden_size, config.num_hidden_layers
    layer = (lengths * (8 * width**2 + 4 * width * config.intermediate_size + 4 * width * lengths)).sum(dtype=float)
    return layers * layer if whole_last_layer else (layers - 1) * layer + 4.0 * width**2 * lengths.sum()


if __name__ == "__main__":
    typer.run(main)
