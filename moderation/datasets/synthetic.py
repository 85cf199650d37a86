"""The synthetic study's scores and labels. No comment or model stands behind them.

A row draws its label, then the logit of its toxicity from that label's quantiles, then each other head's logit from
a curve in the toxicity logit, plus noise. experiments/fit_synthetic.py fits the numbers in synthetic.json.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from moderation.datasets.settings import SyntheticSettings
from moderation.formats.origin import Origin
from moderation.formats.scores import Scores, write_scores

FIT_FILE = Path(__file__).with_name("synthetic.json")


def generate(settings: SyntheticSettings) -> dict[str, Scores]:
    """Return the offline and the online table."""
    fit = json.loads(FIT_FILE.read_text(encoding="utf-8"))
    tables = {}
    for index, (part, rows) in enumerate([("offline", settings.offline_rows), ("online", settings.online_rows)]):
        # A third key, so that the comments never share random numbers with the review draws of (seed, run).
        violating, heads = _draw(fit, part, rows, np.random.default_rng([settings.seed, index, 1]))
        tables[part] = Scores(violating, heads, Origin(f"synthetic {part} set", "none (synthetic scores)", True))
    return tables


def write_synthetic(settings: SyntheticSettings, folder: Path) -> dict[str, Path]:
    files = {}
    for part, scores in generate(settings).items():
        files[part] = folder / f"synthetic_{part}.parquet"
        write_scores(scores, files[part])
    return files


def _draw(
    fit: dict[str, Any], part: str, rows: int, random: np.random.Generator
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    own, rank = fit["sets"][part], random.random(rows)
    violating = random.random(rows) < own["violating_share"]
    by_label = (np.interp(rank, fit["levels"], own[label]) for label in ("violating", "legitimate"))
    logits = {"toxicity": np.where(violating, *by_label)}
    for head, curve in fit["heads"].items():
        mean, spread = (np.interp(logits["toxicity"], fit["knots"], curve[key]) for key in ("mean", "spread"))
        logits[head] = mean + spread * random.standard_normal(rows)
    return violating, {head: expit(values).astype(np.float32) for head, values in logits.items()}
