"""The experiments on the paper's theorems that have run, as a study's report shows them."""

from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

import pandas as pd

from moderation.presenting.text import Provenance, method
from moderation.runtime.console import notice
from moderation.theory.files import finished_experiments, verdicts_file


class Shown(NamedTuple):
    name: str
    caption: str
    findings: list[Any]
    png: bytes


def theory_near(folder: Path) -> list[Shown]:
    """Return the experiments that belong in the report of the study in this folder."""
    shown = []
    for name, place in finished_experiments(folder.absolute().parent, [folder, *sorted(folder.glob("*/"))]).items():
        try:
            shown.append(_read(name, place))
        except (OSError, ValueError, LookupError):
            cause = f"Warning: the files of {name} in {place} are incomplete, so the report leaves it out."
            notice(f"{cause} Run that experiment again.")
    return shown


def _read(name: str, place: Path) -> Shown:
    verdicts = pd.read_csv(verdicts_file(place, name), dtype=str, keep_default_na=False)
    runs, seed = pd.read_csv(place / f"{name}.csv")[["runs", "seed"]].astype(int).iloc[0]
    caption = f"{verdicts['source'].iloc[0]} {method(cast(Provenance, SimpleNamespace(runs=runs, seed=seed)))}"
    findings = verdicts[["statement", "ours", "verdict"]].to_dict("records")
    return Shown(name, caption, findings, (place / f"{name}.png").read_bytes())
