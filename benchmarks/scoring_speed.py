"""Our scoring beside stock `Detoxify.predict`, OpenVINO and ONNX Runtime, on the CPU, in one run.

python -m benchmarks.scoring_speed DATA_FOLDER
"""

import tempfile
from collections.abc import Iterable
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import torch
import typer

from benchmarks import peers
from benchmarks.materials import MODEL, stock_detoxify, write_texts
from benchmarks.measuring import timed
from benchmarks.peers import Racer
from moderation.presenting.text import pipe_table
from moderation.reading import InputComments, Layout, read_comments
from moderation.scoring.distinct import DistinctTexts
from moderation.scoring.interface import Hardware, Request, Scorer
from moderation.scoring.models import detoxify as detoxify_model
from moderation.scoring.resumable import Resumable
from moderation.scoring.settings import ModelSettings
from moderation.scoring.shards.store import ShardPlaces, ShardStore
from moderation.scoring.transformer.processor import has_bfloat16, has_int8, integer_product
from moderation.scoring.transformer.products import Products

OURS = "ours"
STOCK_BATCH_SIZES = (1, 8)
FINALISTS = 2
"""Each of a peer's set-ups is tried once, and this many at each precision enter the race. The best median counts."""
Seconds = dict[Racer, list[float]]


def main(data: Path, rows: int = 160, rounds: int = 5) -> None:
    precisions = [name for name, has in [("float32", True), ("bfloat16", has_bfloat16()), ("int8", has_int8())] if has]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stock, texts = stock_detoxify(folder), write_texts(data, rows, folder / "texts.parquet")
        comments = read_comments(folder / "texts.parquet", Layout())
        racers = [_ours(precision, comments, folder) for precision in precisions]
        racers += _finalists(_others(stock, precisions, texts, folder), texts)
        seconds, scores, rates = Seconds(), {}, dict.fromkeys(precisions, 0.0)
        for _ in range(rounds):  # In turns, so that a busy spell of the machine meets all of them.
            for racer in sorted(racers, key=lambda racer: racer.precision):
                taken, scores[racer] = timed(partial(racer.score, texts))
                seconds.setdefault(racer, []).append(taken)
            rates = {precision: max(rate, _product_rate(precision)) for precision, rate in rates.items()}

    lengths = np.array([len(ids) for ids in stock.tokenizer(texts, truncation=True)["input_ids"]])
    by_speed = sorted(seconds, key=lambda racer: median(seconds[racer]), reverse=True)
    best = {(racer.name, racer.precision): racer for racer in [*racers, *by_speed]}  # The last one stays.
    exact, table = scores[best["Detoxify.predict", "float32"]], []
    for racer in sorted(best.values(), key=lambda racer: precisions.index(racer.precision)):
        operations, time = _operations(lengths, stock.model.config, racer.name == OURS), median(seconds[racer])
        table.append(
            {
                "scorer": racer.name,
                "precision": racer.precision,
                "set-up": racer.setup,
                "comments a second": f"{len(texts) / time:.1f}",
                "times our float32": _ratio(seconds[best[OURS, "float32"]], seconds[racer]),
                "ours is this many times as fast": _ratio(seconds[racer], seconds[best[OURS, racer.precision]]),
                "share of the product rate": f"{operations / time / rates[racer.precision]:.0%}",
                "largest difference": f"{np.abs(scores[racer] - exact).max():.0e}",
            }
        )
    print(f"{len(texts)} real texts of {lengths.mean():.0f} tokens on average; Detoxify original from the hub.")
    billions = {precision: round(rate / 1e9) for precision, rate in rates.items()}
    print(f"{torch.get_num_threads()} cores. Best product rates, in billions of operations a second: {billions}")
    print(pipe_table(pd.DataFrame(table)))


def _ours(precision: Any, comments: InputComments, folder: Path) -> Racer:
    """This includes the hashing of texts and the writing of shards, but not the check of the drift."""
    settings = ModelSettings(**MODEL).but(precision=precision)
    scorer: Scorer = detoxify_model.load(Request(settings, Hardware("cpu"), comments.texts))

    def score(_: list[str]) -> np.ndarray:
        texts, store = DistinctTexts.of(comments), ShardStore(scorer, ShardPlaces(folder / precision), "")
        heads = Resumable(texts, scorer, store).score(np.arange(len(texts)))
        store.discard()
        return np.column_stack(list(heads.values()))[texts.place_of_row]

    return Racer(OURS, precision, "", score)


def _others(stock: Any, precisions: list[str], texts: list[str], folder: Path) -> Iterable[Racer]:
    def predict(size: int, texts: list[str]) -> np.ndarray:
        batches = (stock.predict(texts[start : start + size]) for start in range(0, len(texts), size))
        return np.concatenate([np.column_stack(list(batch.values())) for batch in batches])

    onnx = peers.export(stock.model.eval(), stock.tokenizer, folder)
    return chain(
        (Racer("Detoxify.predict", "float32", f"batches of {one}", partial(predict, one)) for one in STOCK_BATCH_SIZES),
        peers.openvino(onnx, stock.tokenizer, precisions, texts[:32]),
        peers.onnx_runtime(onnx, stock.tokenizer, precisions, stock.model.config),
    )


def _finalists(racers: Iterable[Racer], texts: list[str]) -> Iterable[Racer]:
    for _, setups in groupby(racers, lambda racer: (racer.name, racer.precision)):
        trials = {racer: timed(partial(racer.score, texts))[0] for racer in setups}
        quickest = sorted(trials, key=trials.__getitem__)[:FINALISTS]
        yield from (racer for racer in quickest if trials[racer] < 1.5 * trials[quickest[0]])


def _ratio(slower: list[float], quicker: list[float]) -> str:
    """Return the median of the rounds' ratios, and their range."""
    ratios = [one / other for one, other in zip(slower, quicker, strict=True)]
    return "1" if slower is quicker else f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


@torch.inference_mode()
def _product_rate(precision: str) -> float:
    """Return the operations a second of one large matrix product on all cores, at the best of torch's kernels."""
    size = 2048
    if precision == "int8":
        rows = torch.randint(128, (size, size), dtype=torch.uint8)
        kernels = [integer_product(rows.to(torch.int8), torch.ones(size))]
    else:
        layer = torch.nn.Linear(size, size, dtype=getattr(torch, precision))
        rows, kernels = torch.randn_like(layer.weight), [layer, Products(precision)([layer])]
    return 2 * size**3 / min(timed(partial(kernel, rows))[0] for kernel in kernels for _ in range(15))


def _operations(lengths: np.ndarray, config: Any, skips_last_layer: bool) -> float:
    """Count the operations of the matrix products and of attention, without padding.

    Our last layer computes only one token of each text, and is not counted.
    """
    width = config.hidden_size
    layer = (lengths * (8 * width**2 + 4 * width * config.intermediate_size + 4 * width * lengths)).sum(dtype=float)
    return (config.num_hidden_layers - skips_last_layer) * layer


if __name__ == "__main__":
    typer.run(main)
