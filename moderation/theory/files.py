"""Where the outputs of the experiments on the typed model lie."""

import os
from collections.abc import Sequence
from pathlib import Path

from moderation.theory.registry import EXPERIMENTS

_PIPELINE_FOLDERS = "_theory", "_theory-demo"
"""The pipeline writes these beside the studies' folders. The first has the experiments at full size."""


def verdicts_file(folder: Path, name: str) -> Path:
    return folder / f"{name}-verdicts.csv"


def finished_experiments(studies: Path, own: Sequence[Path] = ()) -> dict[str, Path]:
    """Return the folder of each experiment that has run: one of `own`, or else the pipeline's within `studies`."""
    found = {}
    for name in EXPERIMENTS:
        places = [*own, *(studies / folder / name for folder in _PIPELINE_FOLDERS)]
        if finished := [place for place in places if os.access(verdicts_file(place, name), os.R_OK)]:
            found[name] = finished[0]
    return found
