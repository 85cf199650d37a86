"""Fit the synthetic study's generator to real scores, and rewrite moderation/datasets/synthetic.json.

    python experiments/fit_synthetic.py OFFLINE_SCORES ONLINE_SCORES

The offline table needs all heads. Of the online table, which may be a sample, only the toxicity head is used: its
share of violating comments is taken from the paper.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import typer
from scipy.special import logit

from moderation import published
from moderation.datasets.synthetic import FIT_FILE
from moderation.formats.scores import Scores
from moderation.reading.scores import read_scores
from moderation.runtime.files import write_text

LEVELS = [0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.96, 0.99, 1]
KNOTS = [-7.5, -5, 0, 4, 7]


def fit(offline: Scores, online: Scores) -> dict[str, Any]:
    toxicity = logit(offline.heads["toxicity"].astype(float))
    hats = np.stack([np.interp(toxicity, KNOTS, unit) for unit in np.eye(len(KNOTS))], axis=1)
    heads = {}
    for head in [name for name in offline.heads if name != "toxicity"]:
        logits = logit(offline.heads[head].astype(float))
        mean = np.linalg.lstsq(hats, logits)[0]
        spread = np.sqrt(hats.T @ (logits - hats @ mean) ** 2 / hats.sum(axis=0))
        heads[head] = {"mean": mean.round(2).tolist(), "spread": spread.round(2).tolist()}
    sets = {
        "offline": _shape(offline, float(offline.violating.mean())),
        "online": _shape(online, published.ONLINE_VIOLATING_PCT / 100),
    }
    return {"levels": LEVELS, "sets": sets, "knots": KNOTS, "heads": heads}


def _shape(scores: Scores, violating_share: float) -> dict[str, Any]:
    logits = logit(scores.heads["toxicity"].astype(float))
    levels = np.clip(LEVELS, 0.001, 0.999)  # The ends are not left to one extreme row.
    return {
        "violating_share": round(violating_share, 4),
        "violating": np.quantile(logits[scores.violating], levels).round(2).tolist(),
        "legitimate": np.quantile(logits[~scores.violating], levels).round(2).tolist(),
    }


def main(offline: Path, online: Path) -> None:
    fitted = fit(read_scores(offline), read_scores(online))
    sections = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fitted.items())
    write_text(FIT_FILE, "{\n" + ",\n".join(sections).replace("}, ", "},\n    ") + "\n}\n")


if __name__ == "__main__":
    typer.run(main)
